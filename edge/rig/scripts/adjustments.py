"""The scripts that calibrate the rig's own sensors."""

from contextlib import suppress
from datetime import date, timedelta

from edge.core import adjustment, rounding
from edge.core.errors import InputError
from edge.rig.equipment import standards
from edge.rig.equipment.inventory import Equipment
from edge.rig.scripts import preliminaries
from edge.rig.scripts.adjustment_readings import Baths, Weighings
from edge.rig.scripts.misfits import Misfit
from edge.rig.scripts.shapes import (
    AdjustmentContent,
    AdjustmentContext,
    AdjustmentPlan,
    Finished,
)
from edge.rig.scripts.summaries import warnings_option
from edge.rig.session.prompts import REDO, SAVE, Choice, Option, Script, english_or, notice
from sync.domain.adjustment import AdjustedSensor, Fit, FitInputs
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_LEAST_LOADS = 3
_OFF_RATING = 0.25
_REDO_OR_KEEP = (REDO, Option("keep", _("Keep it")))
TITLES: dict[AdjustedSensor, Text] = {
    "force": _("Adjust load cell"),
    "temperature": _("Adjust PT100"),
}


class NotReady(InputError):
    """The configuration lacks something that an adjustment needs."""


def context_for(sensor: AdjustedSensor, equipment: Equipment, today: date) -> AdjustmentPlan:
    """All that an adjustment needs from the configuration. Raises NotReady if any of it is missing."""
    if sensor not in equipment.adjustable():
        if sensor == "force":
            raise NotReady(_("This rig has no force sensor of its own to adjust"))
        raise NotReady(_("This rig has no temperature sensor of its own to adjust"))
    if sensor == "force":
        cell = equipment.cell
        role, inputs, days = "weights", _force_inputs(equipment), cell.valid_days
        band = cell.band * cell.rated_output / cell.capacity
    else:
        role, inputs, days = "thermometer", _temperature_inputs(equipment), equipment.thermometer.valid_days
        band = equipment.sensors()[sensor]["band"]
    own_role = equipment.sensors()[sensor]["role"]
    return {
        "sensor": sensor,
        "previous": equipment.standard(own_role, today)["fit"],
        "inputs": inputs | {"wiring": equipment.wiring(sensor)},
        "band": band,
        "standards": {role: equipment.standard(role, today)},
        "expires": (today + timedelta(days)).isoformat(),
    }


def _force_inputs(equipment: Equipment) -> FitInputs:
    weights, gravity = equipment.registered.get("weights"), equipment.gravity()
    figures = weights.figures if weights else {}
    in_percent = bool(figures) and "mpe" not in figures and "U" not in figures
    if not weights or not in_percent or len(weights.loads) < _LEAST_LOADS:
        raise NotReady(
            _("Configure [standards.weights] with three or more loads, and mpe_percent or U_percent")
        )
    if gravity is None:
        raise NotReady(_("Configure [site] with altitude, and latitude or gravity"))
    if weights.loads[-1] * gravity["gravity"] > 1.05 * equipment.cell.capacity:
        raise NotReady(_("The heaviest load is beyond load_cell.capacity"))
    certified = weights.corrected_figures
    if weights.marked_in == "N":  # the loads are in kg all the same
        a_kilogram = adjustment.weight(1, gravity["gravity"], gravity["air_density"])
        certified |= standards.correction_of(standards.registered("weights", weights, date.min), a_kilogram)
    inputs = gravity | {
        "masses": list(weights.loads),
        "weights": certified,
        "stability_percent": equipment.cell.stability_percent,
    }
    if "correction" in certified:
        inputs["mass_corrections"] = [standards.correction_at(certified, mass) for mass in weights.loads]
    return inputs


def _temperature_inputs(equipment: Equipment) -> FitInputs:
    reference, probe = equipment.registered.get("thermometer"), equipment.thermometer
    if not (reference and reference.figures):
        raise NotReady(_("Configure [standards.thermometer], the reference, with its mpe or U"))
    return {"reference": reference.corrected_figures, "bath": probe.bath, "stability": probe.stability}


def adjust(context: AdjustmentContext) -> Script[Finished | None]:
    """Gives None if the operator stops, or the readings cannot be fitted."""
    sensor, references = context["sensor"], list(context["standards"].values())
    operator = yield from preliminaries.operator(context)
    if not (yield from preliminaries.cleared(references)):
        return None
    readings = Weighings(context) if sensor == "force" else Baths(context)
    yield from readings.take_all()
    kept = yield from _review(readings, TITLES[sensor])
    inputs = readings.inputs()
    try:
        fit = adjustment.fit_sensor(sensor, inputs)
    except InputError as error:
        cause = english_or(str(error), _("the readings do not follow the standard"))
        text = _("Not adjusted: {cause}. Check the wiring", cause=cause)
        yield from notice("failed", TITLES[sensor], text)
        return None
    if sensor == "force" and not (yield from _plausible(fit, inputs["wiring"])):
        return None
    unit, top = "N" if sensor == "force" else "°C", fit["range"][1]
    expanded = rounding.uncertainty(adjustment.standard_at(sensor, fit, top)["U"], up=True)[0]
    text = _("U {expanded} {unit} at {top:.4g} {unit}", expanded=expanded, unit=unit, top=top)
    text = text.then(_("Range {range}", range=standards.range_of(fit, unit)), "\n")
    text = text.then(_("Valid to {date}", date=context["expires"]), "\n")
    warnings = standards.override_warnings(references)
    if sensor == "force":
        warnings += standards.correction_warnings("loads", inputs["weights"], inputs["masses"])
    else:
        baths = [true for true in inputs["true"] if true]  # the ice point needs no reference
        warnings += standards.correction_warnings("thermometer", inputs["reference"], baths)
    for doubt in kept:
        warnings.append(
            standards.warning("adjustment-queried", _("Kept after a query: {doubt}", doubt=doubt))
        )
    yield Choice("save", TITLES[sensor], text, options=[SAVE, *warnings_option(warnings)])
    content: AdjustmentContent = {
        "adjustment": {"sensor": sensor, "inputs": inputs, "fit": fit, "expires": context["expires"]},
        "labels": {"procedure": TITLES[sensor].label()},
        "warnings": warnings,
        "standards": [standards.for_record(each) for each in references],
        "operator": operator,
    }
    return Finished(content, {number for numbers in readings.answers.values() for number in numbers})


def _plausible(fit: Fit, cell: dict[str, float]) -> Script[bool]:
    """Weights in the wrong unit fit as well as the right ones: only the cell's nameplate can tell."""
    rated, found = cell["rated_output"], cell["capacity"] / abs(fit["coefficients"][1])
    if abs(found / rated - 1) <= _OFF_RATING:
        return True
    text = _("{found:.3g} mV/V, but rated {rated:.3g}. Are the loads in kg?", found=found, rated=rated)
    prompt = Choice("rating", TITLES["force"], text, options=preliminaries.STOP_OR_OVERRIDE)
    return bool((yield prompt).value == "override")


def _review(readings: Weighings | Baths, title: Text) -> Script[list[Text]]:
    """Queries each misfit until it is redone away or kept. Gives those that were kept."""
    kept: dict[str, Text] = {}
    while misfit := next((each for each in _misfits(readings) if each.key not in kept), None):
        answer = yield Choice(f"fit/{misfit.key}?", title, misfit.text, options=_REDO_OR_KEEP)
        if answer.value == "keep":
            kept[misfit.key] = misfit.text
            continue
        for point, repeat in misfit.readings:
            yield from readings.retake(point, repeat)
    return list(kept.values())


def _misfits(readings: Weighings | Baths) -> list[Misfit]:
    found, previous = readings.misfits(), readings.context.get("previous")
    if previous and not found:
        with suppress(InputError):  # which the operator is told of next
            fit = adjustment.fit_sensor(readings.context["sensor"], readings.inputs())
            return readings.changes(fit, previous)
    return found
