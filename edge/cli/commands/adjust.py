"""calrig adjust"""

import argparse
import json
import sys
from datetime import date

from edge.app import identity
from edge.app.config import Config, load_config
from edge.app.errors import Failure
from edge.app.messages import complain, translated
from edge.app.setup import load_setup, read_history
from edge.cli.output.tables import aligned
from edge.cli.usage import add_options
from edge.core import adjustment, rounding
from edge.rig.equipment import standards
from edge.rig.equipment.inventory import Equipment
from edge.rig.scripts import adjustments
from edge.store import Store
from sync.domain.record import Record, Source, StandardStatus, StandardUsed
from sync.i18n import Catalogue, Text

_ = Catalogue("commands")


# The rows of a sensor's budget, by the core's names.
_TERMS = {
    "fit": _("fit"),
    "between_loads": _("between loads"),
    "lack_of_fit": _("lack of fit"),
    "hysteresis": _("hysteresis"),
    "repeatability": _("repeatability"),
    "zero_drift": _("zero drift"),
    "weights": _("weights"),
    "stability": _("stability"),
    "reference": _("reference"),
    "bath": _("bath"),
    "ice_point": _("ice point"),
    "converter": _("converter"),
}
_STATUSES: dict[StandardStatus, Text] = {
    "valid": _("valid"),
    "uncalibrated": _("uncalibrated"),
    "expired": _("expired"),
    "out-of-range": _("out-of-range"),
    "check-failed": _("check-failed"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the arguments of `calrig adjust`."""
    parser.add_argument(
        "what",
        choices=("force", "temperature", "status"),
        help=translated(
            _("the load cell against weights; the PT100 against ice and a reference; or list the standards")
        ),
    )
    parser.add_argument(
        "--simulate", action="store_true", help=translated(_("a scripted operator, on simulated chips"))
    )
    parser.add_argument(
        "--json", action="store_true", help=translated(_("with status or --simulate: print JSON"))
    )
    add_options(parser, rig=True, broker=True)


def run(args: argparse.Namespace) -> int:
    """Calibrates a sensor and prints its budget, or lists the standards."""
    config = load_config(args)
    equipment = _equipment(config, "simulated" if args.simulate else "rig")
    if doubt := identity.doubt_of(config):
        if args.what != "status":
            raise Failure(doubt.advice)
        complain(doubt.advice)
    if args.what == "status":
        found = [standards.for_record(each) for each in equipment.standards(date.today())]
        print(json.dumps(found) if args.json else _status(found))
        return 0
    record: Record | None
    if args.simulate:
        from edge.simulation.scripted_operator import perform

        record = perform(config, None, f"adjust/{args.what}")[0]
    else:
        from edge.cli.commands.run.service import serve

        # So that a lack is named before any wiring.
        adjustments.context_for(args.what, equipment, date.today())
        record = serve(config, simulate=False, task=f"adjust/{args.what}")
    if record is None:
        raise Failure(_("the adjustment was not finished, and the earlier one still applies"))
    sys.stdout.write(json.dumps(record) + "\n" if args.json else _report(record))
    return 0


def _equipment(config: Config, source: Source) -> Equipment:
    history = read_history(config.data, identity.own_store(config, Store(config.data, config.rig)), source)
    return load_setup(config).equipment(history)


def _status(found: list[StandardUsed]) -> str:
    table: list[list[Text | str]] = [
        [_("role"), _("status"), _("expires"), _("certificate"), _("range"), _("accuracy")]
    ]
    for each in found:
        facts = (each["expires"], each["certificate"], each["range"], each["accuracy"])
        table.append([each["role"], _STATUSES[each["status"]], *(fact or "" for fact in facts)])
    return "\n".join(aligned(table, "llllll"))


def _report(record: Record) -> str:
    sensor, fit = record["adjustment"]["sensor"], record["adjustment"]["fit"]
    unit, values = ("N", fit["loads"]) if sensor == "force" else ("°C", fit["range"])
    budgets = [adjustment.budget(sensor, fit, value) for value in values]
    table: list[list[Text | str]] = [
        [_("u / {unit} at", unit=unit), *(f"{value:.4g} {unit}" for value in values)]
    ]
    table += [
        [_TERMS.get(terms[0].name, terms[0].name), *(f"{term.u:.2g}" for term in terms)]
        for terms in zip(*budgets, strict=True)
    ]
    expanded = [adjustment.standard_at(sensor, fit, value)["U"] for value in values]
    table.append(["U (k = 2)", *(rounding.uncertainty(each, up=True)[0] for each in expanded)])
    id, expires = record["id"], record["adjustment"]["expires"]
    if record["source"] == "simulated":
        saved = _("SIMULATED adjustment {id} saved, valid to {expires}", id=id, expires=expires)
    else:
        saved = _("adjustment {id} saved, valid to {expires}", id=id, expires=expires)
    lines = [*aligned(table, "l" + "r" * len(values)), "", translated(saved)]
    return "\n".join(lines) + "\n"
