"""The questions before any measuring: who, with which standards, in what room."""

from edge.core.warnings import ROOM
from edge.procedures.schema import ROOM_RANGES
from edge.rig.equipment import standards
from edge.rig.equipment.shapes import StandardInUse
from edge.rig.scripts.shapes import (
    People,
)
from edge.rig.session.prompts import NO, YES, Choice, Number, Option, Script, SkipQuestion
from sync.domain.names import STAGES
from sync.domain.record import Stage
from sync.domain.worksheet import Definition, RoomKey
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_ROOM_STARTS: dict[RoomKey, float] = {"temperature": 20, "humidity": 50, "pressure": 1013, "drift": 0}
STOP_OR_OVERRIDE = (
    Option("stop", _("Stop")),
    Option("override", _("Use it anyway")),
)


def operator(context: People) -> Script[str | None]:
    """Who is working. It is asked only if there is a choice."""
    names = context["operators"]
    if len(names) < 2:
        return next(iter(names), None)
    options = [Option(name, Text.of(name)) for name in names]
    answer = yield Choice("operator", _("Operator"), options=options, start=context["operator"])
    return str(answer.value)


def stage(start: Stage) -> Script[Stage]:
    """Whether the instrument is as found or as left."""
    options = [Option(name, label.capitalized()) for name, label in STAGES.items()]
    answer = yield Choice("stage", _("The instrument is"), options=options, start=start)
    chosen: Stage = answer.value
    return chosen


def cleared(needed: list[StandardInUse]) -> Script[bool]:
    """A standard that is not in order stops the work, unless the operator overrides that."""
    for standard in needed:
        if standard["status"] != "valid":
            title = _("Standard blocked")
            prompt = Choice(
                f"standard/{standard['role']}",
                title,
                standards.problem_of(standard),
                options=STOP_OR_OVERRIDE,
            )
            if (yield prompt).value == "stop":
                return False
    return True


def checklist(definition: Definition) -> Script[dict[str, bool]]:
    """The answers to the procedure's checks, without those that were skipped."""
    found = {}
    for number, check in enumerate(definition["checks"], 1):
        title = _("Check {number}/{count}", number=number, count=len(definition["checks"]))
        text = Text.of(check["label"])
        try:
            answer = yield Choice(f"checks.{check['name']}", title, text, options=[YES, NO], exits=("skip",))
            found[check["name"]] = answer.value == "yes"
        except SkipQuestion:
            continue
    return found


def room(steps: dict[RoomKey, float], required: bool) -> Script[dict[RoomKey, float]]:
    """The room's conditions. Unless they are `required`, each may be skipped."""
    found = {}
    for key, label, unit in ROOM:
        if key not in steps:
            continue
        low, high = ROOM_RANGES[key]
        try:
            answer = yield Number(
                f"environment.{key}",
                Text.of(label).capitalized(),
                _("Up and down to set it, then OK"),
                exits=() if required and key != "drift" else ("skip",),
                unit=unit,
                start=_ROOM_STARTS[key],
                step=steps[key],
                low=low,
                high=high,
            )
            found[key] = answer.value
        except SkipQuestion:
            continue
    return found
