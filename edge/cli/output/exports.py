"""What `records export` and `lab export` share."""

import argparse
import contextlib
import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from edge.app.errors import Failure
from edge.app.messages import translated
from edge.cli.output.files import output_file
from edge.core.errors import InputError
from sync.export import TABLES, WRITERS, Added
from sync.i18n import Catalogue
from sync.nesting import pruned
from sync.record import BadRecord, Record

_ = Catalogue("commands")


def add_export_options(parser: argparse.ArgumentParser) -> None:
    """Adds --format and --output."""
    parser.add_argument(
        "--format", choices=WRITERS, help=translated(_("default: from the output's name, or jsonl"))
    )
    parser.add_argument("--output", metavar="FILE", type=Path, help=translated(_("default: standard output")))


def export(records: Iterable[Record], args: argparse.Namespace, added: Added | None = None) -> None:
    """Writes the records where --output says, as --format or the file's name says."""
    kind = _kind(args)
    if args.output:
        with output_file(args.output) as file:
            _write(records, kind, file, added)
    elif kind == "xlsx" and sys.stdout.isatty():
        raise InputError(_("a workbook cannot be shown in a terminal: give --output FILE"))
    else:
        _write(records, kind, sys.stdout.buffer, added)


def export_encoded(texts: Iterable[str], args: argparse.Namespace, added: Added | None = None) -> None:
    """The same for records in canonical form. jsonl copies them whole, however deeply they are nested."""
    if _kind(args) != "jsonl":
        export((json.loads(pruned(text)) for text in texts), args, added)
        return
    with output_file(args.output) if args.output else contextlib.nullcontext(sys.stdout.buffer) as file:
        file.writelines(text.encode() + b"\n" for text in texts)


def _kind(args: argparse.Namespace) -> str:
    suffix = args.output.suffix[1:].lower() if args.output else ""
    return str(args.format or (suffix if suffix in WRITERS else "jsonl"))


def _write(records: Iterable[Record], kind: str, file: IO[bytes], added: Added | None) -> None:
    try:
        if kind in TABLES:
            TABLES[kind](records, file, added)
        else:
            WRITERS[kind](records, file)
    except BadRecord as error:
        raise Failure(_("a record {error}: run 'calrig records verify'", error=error)) from None
