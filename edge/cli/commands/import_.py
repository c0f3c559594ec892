"""`calrig import`: worksheets become records."""

import argparse
import re
from pathlib import Path

from edge.app.config import add_options, load_config
from edge.app.errors import complain
from edge.core.errors import InputError
from edge.procedures.labels import labels_for
from edge.procedures.worksheets import evaluate_file
from edge.store import Store
from edge.store.bodies import measurement
from edge.store.wallclock import clock_synced


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", type=Path, help="a worksheet")
    parser.add_argument("--procedure", metavar="P", help="for worksheets that name none")
    parser.add_argument("--operator", metavar="NAME", help="who took the readings")
    parser.add_argument("--stage", choices=("as-found", "as-left"))
    parser.add_argument("--supersedes", metavar="ID", help="the stored record that this one corrects")
    add_options(parser, rig=True)


def run(args: argparse.Namespace) -> int:
    # Bytes in another encoding than the locale's arrive as surrogates, and a record is never mended.
    if args.operator and re.search("[\ud800-\udfff]", args.operator):
        raise InputError("--operator: the name cannot be read; set the terminal and LANG to UTF-8")
    config = load_config(args)
    store = Store(config.data, config.rig)
    corrected = {}
    if args.supersedes is not None:
        if len(args.files) > 1:
            raise InputError("--supersedes takes one worksheet")
        corrected = store.get(args.supersedes) or {}
        if not corrected:
            raise InputError(
                f"--supersedes: no record {args.supersedes} in {store.folder}; give its whole id"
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
            stage=args.stage or corrected.get("stage"),
            job=corrected.get("job"),
            supersedes=args.supersedes,
        )
        print(store.append(body)["id"], flush=True)
    for message in store.damage.values():
        complain(message)
    return status
