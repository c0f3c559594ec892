"""Which standards can be checked, against what, within which limit, and when."""

import math
from datetime import date, datetime, timedelta

from edge.core import adjustment
from edge.core.terms import ROOT_3, standard_parts
from edge.rig.equipment import drift, standards
from edge.rig.equipment.inventory import Equipment
from edge.rig.equipment.shapes import SensorName, StandardInUse
from edge.rig.scripts.adjustments import NotReady
from edge.rig.scripts.shapes import CheckPlan, CheckReference
from sync.domain.worksheet import Accuracy
from sync.i18n import Catalogue

_ = Catalogue("checks")

_SENSORS: tuple[SensorName, ...] = ("force", "temperature", "mass")
_BY_HAND = 20  # kg
_ICE: CheckReference = {"kilograms": 0.0, "nominal": 0.0, "true": 0.0, "figures": {"mpe": 0.02}}
_BUOYANCY_U = 0.1 / 8000 / ROOT_3  # relative: the air's density is known to 0.1 kg/m³


def checkable(equipment: Equipment) -> dict[SensorName, str]:
    """The sensors that a check can read, with their standards' roles."""
    return {name: each["role"] for name, each in equipment.sensors().items() if name in _SENSORS}


def due_on(role: str, equipment: Equipment, today: date) -> date | None:
    """Counted from the last check or adjustment. None if there has been neither."""
    standard = equipment.standard(role, today)
    times = [each["time"] for each in equipment.history.checks(role)[-1:]]
    adjusted = equipment.history.adjustment(standards.SENSORS[role]) if standard["adjustment"] else None
    if adjusted:
        times.append(adjusted["time"])
    if not times:
        return None
    return datetime.fromisoformat(max(times)).astimezone().date() + timedelta(equipment.checks.days)


def is_due(role: str, equipment: Equipment, today: date) -> bool:
    """Whether the day for its next check has come."""
    return (due_on(role, equipment, today) or date.max) <= today


def plan_for(sensor: SensorName, equipment: Equipment, today: date) -> CheckPlan:
    """All that a check needs from the configuration. Raises NotReady if any of it is missing."""
    role = checkable(equipment)[sensor]
    claimed = equipment.as_calibrated(role, today)
    if role in standards.SENSORS and not claimed["fit"]:
        raise NotReady(_("Adjust this sensor before checking it"))
    if not (claimed["fit"] or claimed["figures"]):
        raise NotReady(_("Configure [standards.{role}] with its mpe or U", role=role))
    used, reference = {role: equipment.standard(role, today)}, _ICE
    if sensor != "temperature":
        used["weights"] = equipment.standard("weights", today)
        reference = _weight(sensor, claimed, used["weights"], equipment)
    figures = standards.figures_at(claimed, reference["nominal"])
    assert figures
    return {
        "sensor": sensor,
        "role": role,
        "sensors": equipment.sensors(),
        "standards": used,
        "reference": reference,
        "allowed": _allowed(figures | standards.correction_of(claimed), reference["nominal"]),
        "claimed": _stability_claimed(claimed, figures, reference["nominal"]),
        "earlier": equipment.history.checks(role),
        "days": equipment.checks.days,
    }


def _allowed(figures: Accuracy, at: float) -> float:
    """The MPE, or U where a correction is used or there is no MPE."""
    bounded, certified = (u for _shape, u in standard_parts(figures, at))
    if certified and ("correction" in figures or not bounded):
        return certified * figures.get("k", 2)
    return bounded * ROOT_3


def _stability_claimed(standard: StandardInUse, figures: Accuracy, at: float) -> float:
    if fit := standard["fit"]:
        return fit["stability_percent"] if standard["role"] == "load_cell" else fit["stability"]
    return drift.permitted_percent(figures, at)


def _weight(
    sensor: SensorName, checked: StandardInUse, weights: StandardInUse, equipment: Equipment
) -> CheckReference:
    figures, site = weights["figures"], equipment.gravity()
    if not figures or "mpe" in figures or "U" in figures:
        raise NotReady(_("Configure [standards.weights] with loads, and mpe_percent or U_percent"))
    registered = equipment.registered["weights"]
    if site is None and (sensor == "force" or registered.marked_in == "N"):
        raise NotReady(_("Configure [site] with altitude, and latitude or gravity"))
    newtons_each = adjustment.weight(1, site["gravity"], site["air_density"]) if site else 0.0
    if sensor == "mass":
        kilograms, each = equipment.checks.balance_kg or min(registered.loads, default=None), 1000.0
    else:
        handy = [load for load in registered.loads if load <= _BY_HAND] or registered.loads[:1]
        kilograms, each = equipment.checks.force_kg or max(handy, default=None), newtons_each
    if kilograms is None:
        raise NotReady(_("Configure [standards.weights] with loads, and mpe_percent or U_percent"))
    if not standards.covers(checked, kilograms * each):
        raise NotReady(_("The check's load is outside the adjusted range. Set checks.force_kg"))
    corrections = standards.correction_of(weights, newtons_each if registered.marked_in == "N" else 1)
    true = (kilograms + standards.correction_at(corrections, kilograms)) * each
    relative = [u for _shape, u in standard_parts(figures, 1)]
    if site and sensor == "force":
        relative += [site["gravity_u"] / site["gravity"], _BUOYANCY_U]
    return {
        "kilograms": kilograms,
        "nominal": float(f"{kilograms * each:.5g}"),
        "true": true,
        "figures": {"U": 2 * math.hypot(*relative) * true, "k": 2, "correction": 0},
    }
