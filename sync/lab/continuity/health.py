"""Whether the database can be written to: found out before a record is turned away, and again after."""

import os
import time
import uuid
from pathlib import Path

import sqlalchemy as sa

from sync.i18n import Catalogue, Text
from sync.lab.db import turns
from sync.lab.db.schema import continuity

_ = Catalogue("continuity")

_LEAST_FREE = 16_000_000  # the largest record, in SQLite's log and in its file
_PROBE_EVERY, _RETRY_EVERY = 30, 2  # seconds
_LARGE_PROBE = 500_000
_SQLITE_FAULTS = ("SQLITE_FULL", "SQLITE_READONLY", "SQLITE_IOERR", "SQLITE_CANTOPEN")
_POSTGRES_FAULTS = ("53100", "25006", "58030")  # disk full, read-only, I/O error


class Health:
    """Hears of every write that fails in this process, and holds the cause until a trial write succeeds."""

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine
        self._failure: Text | None = None
        self._disk: Text | None = None
        self._probed = time.monotonic() - _PROBE_EVERY
        sa.event.listen(engine, "handle_error", self._note)

    @property
    def problem(self) -> Text | None:
        """None while all is well."""
        return self._failure or self._disk

    @property
    def is_failing(self) -> bool:
        """Whether the last write failed."""
        return self._failure is not None

    def check(self) -> None:
        """Raises the database's error if the trial write fails."""
        if self._engine.name == "sqlite":
            self._disk = _disk_problem(Path(str(self._engine.url.database)).parent)
        else:
            turns.end_frozen(self._engine)
        if time.monotonic() - self._probed < (_RETRY_EVERY if self._failure else _PROBE_EVERY):
            return
        self._probed = time.monotonic()
        # A small write may still fit on a full disk, but large ones all day would wear out a card.
        filling = os.urandom(_LARGE_PROBE if self._failure else 1).hex()
        key = f"probe {uuid.uuid4()}"
        with self._engine.begin() as database:
            database.execute(continuity.insert().values(key=key, value=filling))
            database.execute(continuity.delete().where(continuity.c.key == key))
        if len(filling) > _LARGE_PROBE:
            self._failure = None

    def _note(self, context: sa.engine.ExceptionContext) -> None:
        error = context.original_exception
        if waited := turns.why_kept_waiting(error):
            self._failure = waited
        elif (
            getattr(error, "sqlite_errorname", "").startswith(_SQLITE_FAULTS)
            or getattr(error, "sqlstate", "") in _POSTGRES_FAULTS
        ):
            self._failure = _(
                "The database cannot be written to ({cause}). Check its disk; the rigs keep their records.",
                cause=str(error).strip().partition("\n")[0],
            )


def _disk_problem(folder: Path) -> Text | None:
    disk = os.statvfs(folder)
    free = disk.f_bavail * disk.f_frsize
    if disk.f_flag & os.ST_RDONLY:
        return _("The disk of {folder} is read-only. The rigs keep their records.", folder=folder)
    if free < _LEAST_FREE:
        return _(
            "The disk of {folder} is full, with {free} MB left. Make room; the rigs keep their records.",
            folder=folder,
            free=free // 10**6,
        )
    return None
