"""The script of an intermediate check: a weight on a force sensor or a balance, or the probe in ice."""

import math

from edge.core.evaluation import evaluate
from edge.core.terms import standard_parts
from edge.procedures.definitions import check_definition
from edge.procedures.labels import labels_for
from edge.procedures.resolving import resolve
from edge.rig.equipment import drift, standards
from edge.rig.scripts import preliminaries
from edge.rig.scripts.readings import (
    UNLOAD,
    Expectation,
    Place,
    TakenReading,
    Zeros,
    amount,
    checked,
    decimals_of,
    scale_of,
)
from edge.rig.scripts.shapes import CheckContext, Finished, MeasurementContent
from edge.rig.session.prompts import Script
from sync.domain.checks import PROCEDURE, Check
from sync.domain.record import Record
from sync.domain.results import ResultWarning
from sync.domain.worksheet import Worksheet
from sync.i18n import Catalogue, Text

_ = Catalogue("checks")

_REPEATS = 3
# A slip lies far beyond the limit. A query any nearer would invite redoing a true failure until it passed.
_SLIP_LIMITS, _SLIP_SHARE, _SLIP_DEGREES = 5, 0.02, 1.0
_PROBE_STEP = 0.034  # °C
_ITEMS = {"error": _("Error against the reference"), "change": _("Change since the last good check")}


def check(context: CheckContext) -> Script[Finished | None]:
    """The record is stored before its verdict shows, so that nobody can discard a failure."""
    role = context["role"]
    own, *references = context["standards"].values()
    operator = yield from preliminaries.operator(context)
    if not (yield from preliminaries.cleared(references)):
        return None
    taken = yield from _readings(context)
    values = [each.value for each in taken]
    values = [value + standards.correction_at(standards.correction_of(own), value) for value in values]
    nominal, earlier = context["reference"]["nominal"], drift.under(own["certificate"], context["earlier"])
    previous = next((each for each in earlier[::-1] if each["passed"] and each["nominal"] == nominal), None)
    worksheet = _worksheet(context, values, _resolution(context, taken), previous)
    outcome = evaluate(worksheet)
    this: drift.Checked = {
        "record": "",
        "time": "",
        "certificate": own["certificate"],
        "nominal": nominal,
        "error": outcome["results"][0]["error"],
        "passed": all(row["verdict"] == "pass" for row in outcome["results"]),
        "queried": any(each.queried for each in taken),
    }
    outcome["warnings"] += [*standards.override_warnings(references), *_warnings(context, this)]
    observed = drift.observed(role, own["certificate"], [*context["earlier"], this][-drift.MOST :])
    made: Check = {
        "role": role,
        "days": context["days"],
        "previous": previous["record"] if previous else None,
        "stability": {
            "claimed": context["claimed"],
            "observed": observed,
            "unit": "°C" if role == "pt100" else "%",
        },
    }
    content: MeasurementContent = {
        "worksheet": worksheet,
        "outcome": outcome,
        "labels": labels_for(worksheet),
        "standards": [
            standards.for_record(own) | {"overridden": False},
            *map(standards.for_record, references),
        ],
        "studies": [],
        # No lab, of whatever release, gives a certificate to a study.
        "study": {"item": "error", "nominal": nominal, "values": values},
        "check": made,
        "operator": operator,
        "stage": None,
        "job": None,
    }
    return Finished(content, {number for each in taken for number in each.answers})


def result_of(record: Record) -> tuple[Text, Text]:
    """The title and the text of the screen that follows a check."""
    rows = record["results"]
    row = next((each for each in rows if each["verdict"] != "pass"), rows[0])
    figure = f"{row['reported']['error']} {row['unit']}"
    found = _("Error {figure}", figure=figure) if row is rows[0] else _("Change {figure}", figure=figure)
    lines = [found, _("Limit ±{limit:.3g} {unit}", limit=row["limit"], unit=row["unit"])]
    if row["verdict"] != "pass":
        return _("Check FAILED"), Text.join("\n", [*lines, _("The sensor is blocked")])
    if any(each["code"] == "check-blocked" for each in record["warnings"]):
        return _("Passed; still blocked"), Text.join("\n", [*lines, _("Check once more")])
    return _("Check passed"), Text.join("\n", lines)


def _readings(context: CheckContext) -> Script[list[TakenReading]]:
    sensor, role, reference = context["sensor"], context["role"], context["reference"]
    decimals = max(0, 1 - math.floor(math.log10(context["allowed"])))
    scale = scale_of(context["sensors"], sensor, standards.UNITS[role], decimals)
    least = _SLIP_DEGREES if sensor == "temperature" else _SLIP_SHARE * reference["true"]
    expectation = Expectation(reference["true"], max(_SLIP_LIMITS * context["allowed"], least))
    zeros, taken = Zeros(UNLOAD, expectation.tolerance), []
    for repeat in range(1, _REPEATS + 1):
        title = standards.name_of(role).then(f"{repeat}/{_REPEATS}")
        place = Place(title, {"item": "error", "point": 1, "repeat": repeat}, ())
        if sensor == "temperature":
            prompt = place.capture("indicated", _("Probe in stirred, melting ice; then OK"), scale, 0.0)
            taken.append((yield from checked(prompt, expectation)))
            continue
        text = _("Put on {load}, then OK", load=amount(reference["kilograms"], "kg"))
        prompt = place.capture("indicated", text, scale, reference["true"])
        taken.append((yield from zeros.insist(place, scale, prompt, expectation)))
    return taken


def _resolution(context: CheckContext, taken: list[TakenReading]) -> float:
    """A serial instrument's is not configured, so it is the last digit that its readings show."""
    if context["sensor"] == "temperature":
        return _PROBE_STEP
    return min(context["allowed"], 10.0 ** -max(decimals_of(round(each.value, 5)) for each in taken))


def _worksheet(
    context: CheckContext, values: list[float], resolution: float, previous: drift.Checked | None
) -> Worksheet:
    reference, role = context["reference"], context["role"]
    allowed, true = context["allowed"], reference["true"]
    # The reference's own error is in the sensor's error, but drops out of the change.
    expanded = 2 * math.hypot(*(u for _shape, u in standard_parts(reference["figures"], true)))
    judged = {"error": (true, math.hypot(allowed, expanded))}
    if previous:
        judged["change"] = (true + previous["error"], allowed)
    shared = {
        "kind": "indication",
        "unit": standards.UNITS[role],
        "nominals": [reference["nominal"]],
        "repeats": _REPEATS,
        "resolution": resolution,
        "standard": reference["figures"],
    }
    procedure = {
        "name": PROCEDURE,
        "title": _("Intermediate check: {standard}", standard=standards.name_of(role)).label(),
        "short_title": _("Check: {standard}", standard=standards.name_of(role)).label(),
        "document": "report",
        "report": {"decision": "simple", "coverage": 0.95},
        "items": {
            name: shared | {"label": _ITEMS[name].label(), "limit": float(f"{limit:.3g}")}
            for name, (_base, limit) in judged.items()
        },
    }
    point = {"nominal": reference["nominal"], "indicated": values}
    items = {
        name: {"points": [point | {"reference": [base] * len(values)}]}
        for name, (base, _limit) in judged.items()
    }
    return resolve({"items": items}, check_definition(procedure, PROCEDURE))


def _warnings(context: CheckContext, this: drift.Checked) -> list[ResultWarning]:
    certificate, earlier = this["certificate"], context["earlier"]
    if not this["passed"]:
        return [standards.warning("check-blocked", _("The check failed, so this sensor is blocked"))]
    if drift.has_failed(certificate, [*earlier, this]):
        text = _("An earlier check failed. The sensor is blocked until two in a row pass")
        return [standards.warning("check-blocked", text)]
    if drift.has_failed(certificate, earlier):
        text = _("This check lifts the block. The earlier failure stays on record")
        return [standards.warning("check-lifted", text)]
    return []
