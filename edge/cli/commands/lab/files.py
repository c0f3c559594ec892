"""`calrig lab import` and `backup`."""

import argparse
import contextlib
import sqlite3
from datetime import UTC, datetime
from pathlib import Path

import sqlalchemy as sa

from edge.app.errors import Failure, complain
from edge.cli.output.files import replacing
from edge.core.errors import InputError
from sync.lab.ingest.jsonl_import import NotAnExport, import_file
from sync.record import timestamp

_SHOWN_REFUSALS = 1000


def import_files(engine: sa.Engine, args: argparse.Namespace) -> None:
    if faulty := [path for path in args.files if not _import(engine, path)]:
        raise InputError(f"not taken in whole: {', '.join(map(str, faulty))}; export again on the rig")


def _import(engine: sa.Engine, path: Path) -> bool:
    new = present = refused = 0
    try:
        with path.open("rb") as file:
            for outcome in import_file(engine, file, timestamp(datetime.now(UTC))):
                if outcome.refusal:
                    refused += 1
                    if refused <= _SHOWN_REFUSALS:
                        complain(f"{path}, line {outcome.line}: {outcome.refusal}")
                elif outcome.new:
                    new += 1
                else:
                    present += 1
    except NotAnExport as error:
        complain(f"{path}: not what 'calrig records export --format jsonl' writes ({error})")
        return False
    except OSError as error:
        complain(f"{path}: cannot be read ({error.strerror})")
        return False
    print(f"{path}: {new} new, {present} already here, {refused} refused", flush=True)
    return not refused


def back_up(engine: sa.Engine, args: argparse.Namespace) -> None:
    if engine.name != "sqlite":
        raise InputError("back up PostgreSQL with its own tool: pg_dump --format=custom --file FILE NAME")
    with replacing(args.output) as draft:
        draft.touch()  # SQLite would not say why it cannot
        try:
            with (
                contextlib.closing(sqlite3.connect(str(engine.url.database), timeout=10)) as live,
                contextlib.closing(sqlite3.connect(draft)) as copy,
            ):
                copy.execute("PRAGMA journal_mode = OFF")  # a draft that fails is thrown away whole
                live.backup(copy)  # in one step: one snapshot, while the collector goes on writing
                copy.execute("PRAGMA journal_mode = DELETE")  # one file, readable on a locked stick
                (verdict,) = copy.execute("PRAGMA integrity_check(1)").fetchone()
                (count,) = copy.execute("SELECT count(*) FROM records").fetchone()
        except sqlite3.Error as error:
            raise Failure(f"{args.output}: no backup was made ({error}): check both disks") from None
        if verdict != "ok":
            raise Failure(f"the database is damaged ({verdict}): go back to an earlier backup")
    print(f"{args.output} is safe on its disk, with {count} record{'' if count == 1 else 's'}")
