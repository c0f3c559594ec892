"""`calrig import`: worksheets become records."""

import argparse
import re
from pathlib import Path

from edge.app.config import load_config
from edge.app.messages import complain, translated
from edge.cli.usage import add_options
from edge.core.errors import InputError, refusal
from edge.procedures.labels import labels_for
from edge.procedures.worksheets import evaluate_file
from edge.store import Store
from edge.store.bodies import measurement
from edge.store.store import Outsize
from edge.store.wallclock import clock_synced
from sync.i18n import Catalogue

_ = Catalogue("commands")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig import`."""
    parser.add_argument("files", metavar="FILE", nargs="+", type=Path, help=translated(_("a worksheet")))
    parser.add_argument("--procedure", metavar="P", help=translated(_("for worksheets that name none")))
    parser.add_argument("--operator", metavar="NAME", help=translated(_("who took the readings")))
    parser.add_argument("--stage", choices=("as-found", "as-left"))
    parser.add_argument(
        "--supersedes", metavar="ID", help=translated(_("the stored record that this one corrects"))
    )
    add_options(parser, rig=True)


def run(args: argparse.Namespace) -> int:
    """Stores each worksheet that can be evaluated, and prints its record's id."""
    # Bytes in another encoding than the locale's arrive as surrogates, and a record is never mended.
    if args.operator and re.search("[\ud800-\udfff]", args.operator):
        raise InputError(_("--operator: the name cannot be read; set the terminal and LANG to UTF-8"))
    config = load_config(args)
    store = Store(config.data, config.rig)
    corrected = None
    if args.supersedes is not None:
        if len(args.files) > 1:
            raise InputError(_("--supersedes takes one worksheet"))
        corrected = store.get(args.supersedes)
        if not corrected:
            raise InputError(
                _(
                    "--supersedes: no record {supersedes} in {folder}; give its whole id",
                    supersedes=args.supersedes,
                    folder=store.folder,
                )
            )
    status = 0
    for path in args.files:
        try:
            worksheet, outcome = evaluate_file(path, args.procedure)
        except InputError as error:
            complain(error)
            status = 2
            continue
        body = measurement(
            worksheet,
            outcome,
            labels_for(worksheet),
            source="import",
            clock_synced=clock_synced(),
            operator=args.operator,
            stage=args.stage or (corrected.get("stage") if corrected else None),
            job=corrected.get("job") if corrected else None,
            supersedes=args.supersedes,
        )
        try:
            print(store.append(body)["id"], flush=True)
        except Outsize as error:
            complain(refusal(path, error))
            status = 2
    for message in store.damage.values():
        complain(message)
    return status
