"""calrig adjust"""

import argparse
import json
import sys
from datetime import date

from edge.app.config import Config, add_options, load_config
from edge.app.errors import Failure
from edge.app.setup import load_setup, read_history
from edge.cli.output.tables import aligned
from edge.core import adjustment, rounding
from edge.rig.equipment import standards
from edge.rig.equipment.inventory import Equipment
from edge.rig.scripts import adjustments
from edge.rig.words import Table
from edge.store import Store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "what",
        choices=("force", "temperature", "status"),
        help="the load cell against weights; the PT100 against ice and a reference; or list the standards",
    )
    parser.add_argument("--simulate", action="store_true", help="a scripted operator, on simulated chips")
    parser.add_argument("--json", action="store_true", help="with status or --simulate: print JSON")
    add_options(parser, rig=True, broker=True)


def run(args: argparse.Namespace) -> int:
    config = load_config(args)
    equipment = _equipment(config, "simulated" if args.simulate else "rig")
    if args.what == "status":
        found = [standards.for_record(each) for each in equipment.standards(date.today())]
        keys = ["role", "status", "expires", "certificate", "range", "accuracy"]
        table = [keys, *([each[key] or "" for key in keys] for each in found)]
        print(json.dumps(found) if args.json else "\n".join(aligned(table, "l" * len(keys))))
        return 0
    record: Table | None
    if args.simulate:
        from edge.simulation.scripted_operator import perform

        record, _ = perform(config, None, f"adjust/{args.what}")
    else:
        from edge.cli.commands.run.service import serve

        adjustments.context_for(
            args.what, equipment, date.today()
        )  # so that a lack is named before any wiring
        record = serve(config, simulate=False, task=f"adjust/{args.what}")
    if record is None:
        raise Failure("the adjustment was not finished, and the earlier one still applies")
    sys.stdout.write(json.dumps(record) + "\n" if args.json else _report(record))
    return 0


def _equipment(config: Config, source: str) -> Equipment:
    history = read_history(config.data, Store(config.data, config.rig), source)
    return load_setup(config).equipment(history)


def _report(record: Table) -> str:
    sensor, fit = record["adjustment"]["sensor"], record["adjustment"]["fit"]
    unit, values = ("N", fit["loads"]) if sensor == "force" else ("°C", fit["range"])
    budgets = [adjustment.budget(sensor, fit, value) for value in values]
    table = [[f"u / {unit} at", *(f"{value:.4g} {unit}" for value in values)]]
    table += [
        [terms[0].name.replace("_", " "), *(f"{term.u:.2g}" for term in terms)]
        for terms in zip(*budgets, strict=True)
    ]
    expanded = [adjustment.standard_at(sensor, fit, value)["U"] for value in values]
    table.append(["U (k = 2)", *(rounding.uncertainty(each, up=True)[0] for each in expanded)])
    saved = f"{'SIMULATED ' * (record['source'] == 'simulated')}adjustment {record['id']} saved"
    lines = [
        *aligned(table, "l" + "r" * len(values)),
        "",
        f"{saved}, valid to {record['adjustment']['expires']}",
    ]
    return "\n".join(lines) + "\n"
