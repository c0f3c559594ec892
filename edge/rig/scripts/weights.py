"""Weights as the standard for an instrument that indicates force, in place of a force sensor."""

import math
from datetime import date

from edge.core import adjustment
from edge.core.terms import ROOT_3, standard_parts
from edge.rig.equipment import standards
from edge.rig.equipment.inventory import Equipment
from edge.rig.equipment.shapes import Sensors
from edge.rig.scripts import plans
from edge.rig.scripts.kinds.steps import ItemSteps
from edge.rig.scripts.shapes import CalibrationContext, Plan, PlannedPoint, WeightsOffered
from edge.rig.session.prompts import Choice, Option, Script
from sync.i18n import Catalogue

_ = Catalogue("panel")

_HEAVIEST = 1000.0  # N: what can be put on by hand
_NEWTONS_A_KILOGRAM = 10  # so that a point of 20 N takes a round 2 kg
_AIR_HALF_WIDTH = 0.1  # kg/m³


def offered(plan: Plan, equipment: Equipment, today: date) -> WeightsOffered | None:
    """The rig's weights, if their force is known and the plan has an item that they can calibrate."""
    weights, site = equipment.registered.get("weights"), equipment.gravity()
    if not weights or plan.get("fixed") or plan.get("study") or not _suitable(plan, equipment.sensors()):
        return None
    standard = equipment.standard("weights", today)
    if weights.marked_in == "N":
        standard["accuracy"] = standards.accuracy(weights.figures, "N")
        return {"standard": standard, "unit": "N", "newtons_each": 1.0}
    figures = weights.figures
    if site is None or not figures or "mpe" in figures or "U" in figures:
        return None
    gravity, air = site["gravity"], site["air_density"]
    each = adjustment.weight(1, gravity, air)
    buoyancy = (each - adjustment.weight(1, gravity, air + _AIR_HALF_WIDTH)) / each / ROOT_3
    _bounded, certified = (u for _shape, u in standard_parts(figures, 1))
    relative = math.hypot(certified, site["gravity_u"] / gravity, buoyancy)
    standard["figures"] = figures | {"U_percent": 200 * relative, "k": 2}
    return {"standard": standard, "unit": "kg", "newtons_each": each}


def chosen(context: CalibrationContext) -> Script[CalibrationContext]:
    """Asks which standard gives the force, if there is a choice. Gives the context to go on with."""
    weights = context.get("weights")
    if not weights:
        return context
    plan, sensors = context["plan"], context["sensors"]
    suitable = _suitable(plan, sensors)
    role = suitable[0].role_of("force")
    options = [Option("weights", standards.name_of("weights")), Option("sensor", standards.name_of(role))]
    usable = "force" in sensors or context["standards"][role]["status"] == "valid"
    start = "sensor" if usable else "weights"
    if (yield Choice("force-standard", _("Force standard"), options=options, start=start)).value == "sensor":
        return context
    items = plan["items"].copy()
    for steps in suitable:
        points = [_loaded(point, steps.per_unit, weights) for point in steps.planned["points"]]
        items[steps.item["name"]] = steps.planned | {"points": points}
    plan = plan | {"items": items}
    known = context["standards"] | {"weights": weights["standard"]}
    roles = [role for steps in plans.steps_of(plan, sensors) for role in steps.roles().values()]
    # A study made against the sensor says nothing of the scatter under weights.
    weighed = {steps.item["name"] for steps in suitable}
    studies = [study for study in context["studies"] if study["item"] not in weighed]
    return context | {"plan": plan, "standards": {role: known[role] for role in roles}, "studies": studies}


def _suitable(plan: Plan, sensors: Sensors) -> list[ItemSteps]:
    return [
        steps
        for steps in plans.steps_of(plan, sensors)
        if steps.takes_weights
        and steps.sensor == "force"
        and all(0 < point["nominal"] * steps.per_unit <= _HEAVIEST for point in steps.planned["points"])
    ]


def _loaded(point: PlannedPoint, per_unit: float, weights: WeightsOffered) -> PlannedPoint:
    newtons = point["nominal"] * per_unit
    marked = round(newtons if weights["unit"] == "N" else newtons / _NEWTONS_A_KILOGRAM, 9)
    force = round(marked * weights["newtons_each"] / per_unit, 9)
    take = point["take"].copy()
    take["weights"] = {"marked": marked, "unit": weights["unit"], "force": force}
    return point | {"take": take}
