"""Runs the threads that keep the witness and watch the disk."""

import contextlib
import dataclasses
import fcntl
import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path

import sqlalchemy as sa

from sync.broker import BrokerSettings
from sync.durable import make_folder, write_atomic
from sync.i18n import Catalogue, Text
from sync.i18n.os_errors import reason_of
from sync.lab.continuity import restoring, witness
from sync.lab.continuity.health import Health
from sync.lab.continuity.herald import Herald
from sync.lab.continuity.state import load
from sync.lab.continuity.witness import Witness
from sync.lab.fields import printable
from sync.link import to_json

_ = Catalogue("continuity")

log = logging.getLogger(__name__)

_EVERY = 0.5  # seconds
_AT_LEAST_EVERY = 60  # so that other labs can tell that this one runs
_SAME_MOMENT_NS = 5 * 10**8


class Keeper:
    """`problem` says why the lab cannot store anything just now."""

    def __init__(
        self, broker: BrokerSettings, engine: sa.Engine, data: Path, name: str, now: Callable[[], datetime]
    ) -> None:
        self.herald = Herald(broker, engine, now, lambda: self._latest)
        self.health = Health(engine)
        self._engine, self._name, self._now = engine, printable(name, 200), now
        self._file = data / "lab-witness.json"
        self._file_problem: Text | None = None
        self._examined = False
        self._latest: Witness | None = None
        self._written: Witness | None = None
        self._seen: object = None

    @property
    def problem(self) -> Text | None:
        """None while all is well."""
        return self.health.problem or self._file_problem

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Weighs the evidence that is at hand before it lets anything else start."""
        self._attempt(self.keep)
        stopping = threading.Event()

        def repeat(job: Callable[[], None]) -> None:
            while not stopping.wait(_EVERY):
                self._attempt(job)

        jobs = {"witness": self.keep, "health": self.health.check}
        threads = [
            threading.Thread(target=repeat, args=[job], name=name, daemon=True) for name, job in jobs.items()
        ]
        for thread in threads:
            thread.start()
        try:
            with self.herald:
                yield
        finally:
            stopping.set()
            for thread in threads:
                thread.join(2)
            self._attempt(self.keep)

    def _attempt(self, job: Callable[[], None]) -> None:
        try:
            job()
        except (sa.exc.SQLAlchemyError, OSError) as error:  # `problem` or the collector reports it
            log.info("%s", getattr(error, "orig", error))

    def keep(self) -> None:
        """Brings the witness up to date, having first heard the one that it replaces."""
        if not self._examined:
            restoring.examine_database(self._engine, self._now())
            self._hear_file()
            self._examined = True
        elif self._latest:  # PostgreSQL can be restored under a running lab
            with self._engine.connect() as database:
                went_back = self._latest.is_ahead_of(database)
            if went_back:
                restoring.examine_database(self._engine, self._now())
                restoring.hear(self._engine, self._latest, "file", self._now(), latest=True)
        with self._engine.connect() as database:
            state = load(database)
            line, ends = witness.progress(database)
            # Loggers' rows never stop coming, so they wait for the next minute.
            lists = {name: end for name, end in ends.items() if not name.startswith("readings/")}
            seen = (line, lists, state["copy"], state["epoch"], state["term"], len(state["peers"]))
            minute = time.monotonic() // _AT_LEAST_EVERY
            if self._seen != (seen, minute):
                self._latest = witness.take(database, state, self._name, self._now())
                self._seen = (seen, minute)
        if self._latest and self._latest is not self._written:
            self._write(self._latest)

    def _hear_file(self) -> None:
        try:
            found, status = witness.read(self._file.read_bytes()), self._file.stat()
        except OSError:
            return
        if found:
            restoring.hear(self._engine, found, "file", self._now(), latest=_is_original(status))

    def _write(self, latest: Witness) -> None:
        try:
            make_folder(self._file.parent)
            with contextlib.ExitStack() as stack:
                folder = os.open(self._file.parent, os.O_RDONLY)
                stack.callback(os.close, folder)
                fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
                write_atomic(self._file, to_json(dataclasses.asdict(latest)))
                os.utime(self._file, ns=(0, time.time_ns() - _backdating_ns(self._file.stat())))
            self._written, self._file_problem = latest, None
        except BlockingIOError:
            pass  # another process of this lab is writing it
        except OSError as error:
            self._file_problem = _(
                "The lab cannot write in {folder} ({cause}). Check its disk and rights.",
                folder=self._file.parent,
                cause=reason_of(error),
            )


def _backdating_ns(status: os.stat_result) -> int:
    return (10 + status.st_ino % 1000) * 10**9


def _is_original(status: os.stat_result) -> bool:
    """It was written with its mtime a known time before its ctime, and no tool can copy a ctime."""
    return abs(status.st_ctime_ns - status.st_mtime_ns - _backdating_ns(status)) < _SAME_MOMENT_NS
