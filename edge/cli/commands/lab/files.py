"""`calrig lab import` and `backup`."""

import argparse
import contextlib
import sqlite3
from datetime import UTC, datetime
from pathlib import Path

import sqlalchemy as sa

from edge.app.errors import Failure
from edge.app.messages import complain, tell
from edge.cli.output.files import replacing
from edge.core.errors import InputError
from sync.i18n import Catalogue
from sync.i18n.os_errors import reason_of
from sync.lab.continuity.restoring import MARK_AS_BACKUP
from sync.lab.ingest.jsonl_import import NotAnExport, import_file
from sync.record import timestamp

_ = Catalogue("commands")

_SHOWN_REFUSALS = 1000


def import_files(engine: sa.Engine, args: argparse.Namespace) -> None:
    """Takes in every file that it can, then names those that were not whole."""
    faulty = [str(path) for path in args.files if not _import(engine, path)]
    if faulty:
        paths = ", ".join(faulty)
        raise InputError(_("not taken in whole: {paths}; export again on the rig", paths=paths))


def _import(engine: sa.Engine, path: Path) -> bool:
    new = present = refused = 0
    try:
        with path.open("rb") as file:
            for outcome in import_file(engine, file, timestamp(datetime.now(UTC))):
                if outcome.refusal:
                    refused += 1
                    if refused <= _SHOWN_REFUSALS:
                        complain(
                            _(
                                "{path}, line {number}: {error}",
                                path=path,
                                number=outcome.line,
                                error=outcome.refusal,
                            )
                        )
                elif outcome.new:
                    new += 1
                else:
                    present += 1
    except NotAnExport as error:
        complain(
            _(
                "{path}: not what 'calrig records export --format jsonl' writes ({error})",
                path=path,
                error=error,
            )
        )
        return False
    except OSError as error:
        complain(_("{path}: cannot be read ({reason})", path=path, reason=reason_of(error)))
        return False
    tell(
        _(
            "{path}: {new} new, {present} already here, {refused} refused",
            path=path,
            new=new,
            present=present,
            refused=refused,
        )
    )
    return not refused


def back_up(engine: sa.Engine, args: argparse.Namespace) -> None:
    """Copies the SQLite database while it is in use, and checks the copy."""
    if engine.name != "sqlite":
        raise InputError(_("back up PostgreSQL with its own tool: pg_dump --format=custom --file FILE NAME"))
    with replacing(args.output) as draft:
        draft.touch(0o600)  # it holds the signing key; and SQLite would not say why it cannot write
        try:
            with (
                contextlib.closing(sqlite3.connect(str(engine.url.database), timeout=10)) as live,
                contextlib.closing(sqlite3.connect(draft)) as copy,
            ):
                copy.execute("PRAGMA journal_mode = OFF")  # a draft that fails is thrown away whole
                live.backup(copy)  # in one step: one snapshot, while the collector goes on writing
                copy.execute(MARK_AS_BACKUP)
                copy.commit()
                copy.execute("PRAGMA journal_mode = DELETE")  # one file, readable on a locked stick
                (verdict,) = copy.execute("PRAGMA integrity_check(1)").fetchone()
                (count,) = copy.execute("SELECT count(*) FROM records").fetchone()
        except sqlite3.Error as error:
            raise Failure(
                _("{output}: no backup was made ({error}): check both disks", output=args.output, error=error)
            ) from None
        if verdict != "ok":
            raise Failure(
                _("the database is damaged ({verdict}): go back to an earlier backup", verdict=verdict)
            )
    tell(
        _.ngettext(
            "{path} is safe on its disk, with {count} record",
            "{path} is safe on its disk, with {count} records",
            count,
            path=args.output,
        )
    )
