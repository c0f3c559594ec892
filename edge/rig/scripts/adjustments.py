"""The scripts that calibrate the rig's own sensors."""

from datetime import date, timedelta

from edge.core import adjustment, rounding
from edge.core.errors import InputError
from edge.rig.equipment import standards
from edge.rig.equipment.inventory import Equipment
from edge.rig.scripts import preliminaries
from edge.rig.scripts.readings import Expectation, Place, Scale, amount, checked
from edge.rig.scripts.shapes import (
    AdjustmentContent,
    AdjustmentContext,
    AdjustmentPlan,
    Finished,
)
from edge.rig.session.prompts import SAVE, Choice, Option, Script, english_or, notice
from sync.domain.adjustment import AdjustedSensor, Cycle, Fit, FitInputs
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_CYCLES = 3
_REPEATS = 3
_LEAST_LOADS = 3
_LEAST_BATH = 10  # °C
_OFF_RATING = 0.25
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
    return {
        "sensor": sensor,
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
    stability = equipment.cell.stability_percent
    return gravity | {
        "masses": list(weights.loads),
        "weights": weights.figures,
        "stability_percent": stability,
    }


def _temperature_inputs(equipment: Equipment) -> FitInputs:
    reference, probe = equipment.registered.get("thermometer"), equipment.thermometer
    if not (reference and reference.figures):
        raise NotReady(_("Configure [standards.thermometer], the reference, with its mpe or U"))
    return {"reference": reference.figures, "bath": probe.bath, "stability": probe.stability}


def adjust(context: AdjustmentContext) -> Script[Finished | None]:
    """Gives None if the operator stops, or the readings cannot be fitted."""
    sensor, references = context["sensor"], list(context["standards"].values())
    operator = yield from preliminaries.operator(context)
    if not (yield from preliminaries.cleared(references)):
        return None
    answers: set[int] = set()
    take_readings = _weigh if sensor == "force" else _bathe
    readings = yield from take_readings(context, answers)
    inputs = context["inputs"] | readings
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
    text = text.then(_("Valid to {date}", date=context["expires"]), "\n")
    yield Choice("save", TITLES[sensor], text, options=[SAVE])
    content: AdjustmentContent = {
        "adjustment": {"sensor": sensor, "inputs": inputs, "fit": fit, "expires": context["expires"]},
        "labels": {"procedure": TITLES[sensor].label()},
        "warnings": standards.override_warnings(references),
        "standards": [standards.for_record(each) for each in references],
        "operator": operator,
    }
    return Finished(content, answers)


def _plausible(fit: Fit, cell: dict[str, float]) -> Script[bool]:
    """Weights in the wrong unit fit as well as the right ones: only the cell's nameplate can tell."""
    rated, found = cell["rated_output"], cell["capacity"] / abs(fit["coefficients"][1])
    if abs(found / rated - 1) <= _OFF_RATING:
        return True
    text = _("{found:.3g} mV/V, but rated {rated:.3g}. Are the loads in kg?", found=found, rated=rated)
    prompt = Choice("rating", TITLES["force"], text, options=preliminaries.STOP_OR_OVERRIDE)
    return bool((yield prompt).value == "override")


def _weigh(context: AdjustmentContext, answers: set[int]) -> Script[FitInputs]:
    masses = context["inputs"]["masses"]
    scale = Scale("force", "mV/V", 5, context["band"], float)
    rising = [("empty", 0), *(("up", mass) for mass in masses)]
    falling = [*(("down", mass) for mass in reversed(masses[:-1])), ("zero_return", 0)]
    cycles: list[Cycle] = []
    per_kilogram = None
    for number in range(1, _CYCLES + 1):
        cycle: Cycle = {"up": [], "down": [], "zero": 0.0, "zero_return": 0.0}
        for step, (series, mass) in enumerate(rising + falling, 1):
            title = _("Cycle {number}/{count}", number=number, count=_CYCLES)
            title = title.then(f"{step}/{len(rising + falling)}", ", ")
            place = Place(title, {"item": "force", "point": step, "repeat": number, "mass": mass}, ())
            load = amount(mass, "kg")
            text = {
                "up": _("Add weights up to {load}, then OK", load=load),
                "down": _("Take weights off down to {load}, then OK", load=load),
            }.get(series, _("No weights on the cell, then OK"))
            expectation = Expectation()
            if per_kilogram and series != "empty":  # a wrong weight is out of proportion to the first
                tolerance = abs(per_kilogram) * (0.03 * mass + 0.005 * masses[-1])
                expectation = Expectation(cycle["zero"] + per_kilogram * mass, tolerance)
            newtons = adjustment.weight(mass, context["inputs"]["gravity"], context["inputs"]["air_density"])
            taken = yield from checked(place.capture(series, text, scale, newtons), expectation)
            answers.update(taken.answers)
            if series == "up":
                cycle["up"].append(taken.value)
                per_kilogram = (taken.value - cycle["zero"]) / mass
            elif series == "down":
                cycle["down"].insert(0, taken.value)
            elif series == "empty":
                cycle["zero"] = taken.value
            else:
                cycle["zero_return"] = taken.value
        cycles.append(cycle)
    return {"cycles": cycles}


def _bathe(context: AdjustmentContext, answers: set[int]) -> Script[FitInputs]:
    scale = Scale("temperature", "°C", 2, context["band"], float)
    read: list[float] = []
    true: list[float] = []
    for point in range(1, 10):
        ice = point == 1
        name = _("Ice point") if ice else _("Bath {number}", number=point - 1)
        for repeat in range(1, _REPEATS + 1):
            place = Place(
                name.then(f"{repeat}/{_REPEATS}", ", "),
                {"item": "temperature", "point": point, "repeat": repeat},
                (),
            )
            if ice:
                text = _("Probe in stirred, melting ice; then OK")
            else:
                text = _("Probe and reference in stirred water; OK")
            expectation = Expectation(0, 2) if ice else Expectation(low=_LEAST_BATH)
            probe = yield from checked(place.capture("read", text, scale, 0 if ice else 20), expectation)
            answers.update(probe.answers)
            read.append(probe.value)
            if ice:
                true.append(0.0)
                continue
            text = _("Key in the reference thermometer")
            prompt = place.number("true", text, "°C", round(probe.value), 0.01, 0, 250)
            reference = yield from checked(prompt, Expectation(probe.value, 2))
            answers.update(reference.answers)
            true.append(reference.value)
        options = [
            Option("no", _("Finish")),
            Option("yes", _("Another bath")),
        ]
        if not ice and (yield Choice(f"temperature/{point}/more", name, options=options)).value == "no":
            break
    return {"read": read, "true": true}
