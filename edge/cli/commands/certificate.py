"""`calrig certificate`: draft documents for a record in a rig's store."""

import argparse
from pathlib import Path

from edge.app.config import load_config
from edge.app.errors import Failure, missing_extra
from edge.app.messages import translated
from edge.cli.commands.records import find
from edge.cli.output.files import output_file
from edge.cli.usage import add_options
from edge.core.errors import InputError
from edge.core.evaluation import evaluate
from edge.store import Store
from edge.store.comparison import compare
from sync.i18n import Catalogue
from sync.lab import details, documents
from sync.lab.settings import LabSettings

_ = Catalogue("commands")

_BY_SUFFIX = {".xml": "dcc", ".xlsx": "xlsx", ".csv": "csv"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig certificate`."""
    parser.add_argument("id", metavar="ID", help=translated(_("the record's id, or its beginning")))
    parser.add_argument(
        "--format",
        choices=documents.KINDS,
        help=translated(_("raw is the raw record as PDF; default: from the output's name")),
    )
    parser.add_argument("--output", metavar="FILE", type=Path, required=True)
    parser.add_argument(
        "--language", choices=documents.LANGUAGES, help=translated(_("default: the configuration's, or en"))
    )
    add_options(parser, rig=True)


def run(args: argparse.Namespace) -> int:
    """Writes one draft document of a stored record."""
    config = load_config(args)
    lab = config.section("lab", LabSettings).identity
    store = Store(config.data, config.rig)
    if args.output.resolve().is_relative_to(store.folder.resolve()):
        raise InputError(
            _("--output: {output} is inside the store; choose another place", output=args.output)
        )
    record = find(store, args.id)
    adjusted = documents.adjustment_followed(record, store.after(record["seq"]))
    content = documents.draft(details.of_record(record), lab, adjusted) | {"record": record}
    if corrected := compare(record, evaluate).recomputed:
        content["recomputed"] = corrected
    kind = args.format or _BY_SUFFIX.get(args.output.suffix.lower(), "pdf")
    if "check" in record and kind != "raw":
        raise InputError(_("an intermediate check gets no certificate; --format raw gives its raw record"))
    try:
        made = documents.render(content, kind, args.language or config.language)
    except documents.CannotRender as error:
        if isinstance(error.__cause__, ImportError):
            raise missing_extra("documents", error.__cause__) from None
        blame = Failure if isinstance(error.__cause__, OSError) else InputError
        raise blame(_("record {id}: {error}", id=record["id"], error=error)) from None
    with output_file(args.output) as file:
        file.write(made)
    return 0
