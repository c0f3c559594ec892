"""calrig run"""

import argparse
import json
from pathlib import Path

from edge.app.attaching import add_rig_options
from edge.app.config import load_config
from edge.app.errors import complain
from edge.app.setup import load_setup
from edge.core.errors import InputError
from edge.procedures.worksheets import evaluate_file, naming


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "worksheet", nargs="?", type=Path, metavar="WORKSHEET", help="with --simulate: perform it, then exit"
    )
    parser.add_argument("--procedure", metavar="P", help="for a worksheet that names none")
    parser.add_argument("--json", action="store_true", help="with a worksheet: print the record")
    add_rig_options(parser)


def run(args: argparse.Namespace) -> int:
    if not args.simulate and (args.worksheet or args.fault):
        raise InputError("a worksheet and --fault go with --simulate; calrig import stores real readings")
    if not args.worksheet and (args.json or args.procedure):
        raise InputError("--json and --procedure go with a worksheet")
    config = load_config(args)
    if args.worksheet is None:
        from edge.cli.commands.run.service import serve

        serve(config, args.simulate, args.fault)
        return 0

    from edge.cli.output.results import results_text
    from edge.simulation.scripted_operator import perform

    load_setup(config)
    worksheet, _ = evaluate_file(args.worksheet, args.procedure)
    with naming(args.worksheet):
        record, undelivered = perform(config, worksheet, faults=args.fault)
    if args.json:
        print(json.dumps(record))
    else:
        print(f"{results_text(record['worksheet'], record)}\n\nSIMULATED record {record['id']} saved")
    if undelivered:
        complain(f"the record waits in the store for calrig sync: {undelivered}")
    return 0
