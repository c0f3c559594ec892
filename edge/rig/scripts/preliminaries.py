"""The questions before any measuring: who, with which standards, in what room."""

from typing import NamedTuple

from edge.rig.equipment import standards
from edge.rig.equipment.shapes import StandardInUse
from edge.rig.scripts.shapes import (
    People,
)
from edge.rig.session.prompts import NO, YES, Choice, Number, Option, Script, SkipQuestion
from sync.domain.names import ROOM_UNITS, STAGES
from sync.domain.record import Stage
from sync.domain.worksheet import Definition, RoomKey
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")


class _RoomQuestion(NamedTuple):
    title: Text
    start: float
    low: float
    high: float


_ROOM: dict[RoomKey, _RoomQuestion] = {
    "temperature": _RoomQuestion(_("Room temperature"), 20, -40, 80),
    "humidity": _RoomQuestion(_("Relative humidity"), 50, 0, 100),
    "pressure": _RoomQuestion(_("Air pressure"), 1013, 400, 1200),
    "drift": _RoomQuestion(_("Room drift"), 0, -50, 50),
}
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
    for key, question in _ROOM.items():
        if key not in steps:
            continue
        try:
            answer = yield Number(
                f"environment.{key}",
                question.title,
                _("Up and down to set it, then OK"),
                exits=() if required and key != "drift" else ("skip",),
                unit=ROOM_UNITS[key],
                start=question.start,
                step=steps[key],
                low=question.low,
                high=question.high,
            )
            found[key] = answer.value
        except SkipQuestion:
            continue
    return found
