"""Intermediate checks in the home menu."""

from datetime import date

from edge.rig.equipment import standards
from edge.rig.equipment.inventory import Equipment
from edge.rig.scripts import check_plans
from edge.rig.scripts.shapes import CheckPlan
from edge.rig.session.prompts import Choice, Option, Script
from sync.i18n import Catalogue, Text

_ = Catalogue("checks")

KEY = "check"
_TITLE = _("Check a standard")


def entries(equipment: Equipment, today: date) -> tuple[list[Option], list[Option]]:
    """What goes near the top of the menu, and what further down. The entry is in one of them."""
    roles = check_plans.checkable(equipment).values()
    if any(equipment.standard(role, today)["status"] == "check-failed" for role in roles):
        return [Option(KEY, _("A check FAILED"))], []
    if count := sum(check_plans.is_due(role, equipment, today) for role in roles):
        return [Option(KEY, _("Checks due: {count}", count=count))], []
    return [], [Option(KEY, _TITLE)] if roles else []


def chosen(equipment: Equipment, today: date) -> Script[CheckPlan]:
    """Asks which standard, starting at one that needs it."""
    roles = check_plans.checkable(equipment)
    needs = {sensor: _need(role, equipment, today) for sensor, role in roles.items()}
    options = [Option(sensor, needs[sensor] or standards.name_of(role)) for sensor, role in roles.items()]
    start = next((sensor for sensor, need in needs.items() if need), None)
    answer = yield Choice("check/sensor", _TITLE, options=options, start=start)
    return check_plans.plan_for(answer.value, equipment, today)


def _need(role: str, equipment: Equipment, today: date) -> Text | None:
    name = standards.name_of(role)
    if equipment.standard(role, today)["status"] == "check-failed":
        return _("Failed: {standard}", standard=name)
    return _("Due: {standard}", standard=name) if check_plans.is_due(role, equipment, today) else None
