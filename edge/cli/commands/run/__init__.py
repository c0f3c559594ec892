"""calrig run"""

import argparse
import json
from pathlib import Path

from edge.app.config import load_config
from edge.app.messages import complain, tell, translated
from edge.app.setup import load_setup
from edge.cli.usage import add_rig_options
from edge.core.errors import InputError
from edge.procedures.worksheets import evaluate_file, naming
from sync.i18n import Catalogue

_ = Catalogue("commands")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig run`."""
    parser.add_argument(
        "worksheet",
        nargs="?",
        type=Path,
        metavar="WORKSHEET",
        help=translated(_("with --simulate: perform it, then exit")),
    )
    parser.add_argument("--procedure", metavar="P", help=translated(_("for a worksheet that names none")))
    parser.add_argument(
        "--json", action="store_true", help=translated(_("with a worksheet: print the record"))
    )
    add_rig_options(parser)


def run(args: argparse.Namespace) -> int:
    """Serves the panel until it is stopped, or performs one worksheet on simulated chips."""
    if not args.simulate and (args.worksheet or args.fault):
        raise InputError(_("a worksheet and --fault go with --simulate; calrig import stores real readings"))
    if not args.worksheet and (args.json or args.procedure):
        raise InputError(_("--json and --procedure go with a worksheet"))
    config = load_config(args)
    if args.worksheet is None:
        from edge.cli.commands.run.service import serve

        serve(config, args.simulate, args.fault)
        return 0

    from edge.cli.output.results import record_text
    from edge.simulation.scripted_operator import perform

    load_setup(config)
    worksheet = evaluate_file(args.worksheet, args.procedure)[0]
    with naming(args.worksheet):
        record, undelivered = perform(config, worksheet, faults=args.fault)
    if args.json:
        print(json.dumps(record))
    else:
        print(record_text(record), end="\n\n")
        tell(_("SIMULATED record {id} saved", id=record["id"]))
    if undelivered:
        complain(_("the record waits in the store for calrig sync: {undelivered}", undelivered=undelivered))
    return 0
