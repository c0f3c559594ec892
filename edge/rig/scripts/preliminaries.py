"""The questions before any measuring: who, with which standards, in what room."""

from contextlib import suppress

from edge.core.warnings import ROOM
from edge.procedures.schema import ROOM_RANGES
from edge.rig.equipment import standards
from edge.rig.equipment.shapes import StandardInUse
from edge.rig.scripts.readings import keeps
from edge.rig.scripts.shapes import People
from edge.rig.session.prompts import NO, YES, Choice, Number, Option, Script, SkipQuestion
from sync.domain.names import STAGES
from sync.domain.record import Stage
from sync.domain.worksheet import Bounds, Definition, RoomKey
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_UNCHECKED = Option("unchecked", _("Not checked"))
# Where the procedure gives no bound, a room beyond these is more likely a slip.
_USUAL_ROOM: dict[RoomKey, tuple[float, float]] = {
    "temperature": (10, 35),
    "humidity": (10, 100),
    "pressure": (600, 1060),
    "drift": (-5, 5),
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
    """The answers to the procedure's checks, without those that were skipped, as OK alone does."""
    found = {}
    for number, check in enumerate(definition["checks"], 1):
        title = _("Check {number}/{count}", number=number, count=len(definition["checks"]))
        text = Text.of(check["label"])
        prompt = Choice(
            f"checks.{check['name']}", title, text, options=[_UNCHECKED, YES, NO], exits=("skip",)
        )
        with suppress(SkipQuestion):
            answer = yield prompt
            if answer.value != _UNCHECKED.key:
                found[check["name"]] = answer.value == "yes"
    return found


def room(steps: dict[RoomKey, float], required: bool, definition: Definition) -> Script[dict[RoomKey, float]]:
    """The room's conditions. Unless they are `required`, each may be skipped."""
    found = {}
    for key, label, unit in ROOM:
        if key not in steps:
            continue
        low, high = ROOM_RANGES[key]
        prompt = Number(
            f"environment.{key}",
            Text.of(label).capitalized(),
            _("Key in the reading"),
            exits=() if required and key != "drift" else ("skip",),
            unit=unit,
            start=None,
            step=steps[key],
            low=low,
            high=high,
        )
        with suppress(SkipQuestion):
            while key not in found:
                value = (yield prompt).value
                doubt = room_doubt(key, value, unit, definition["conditions"].get(key, {}))
                if doubt is None or (yield from keeps(prompt, doubt)):
                    found[key] = value
    return found


def room_doubt(key: RoomKey, value: float, unit: str, bounds: Bounds) -> Text | None:
    """What is wrong with one of the room's conditions, if anything."""
    figure = abs(value) if key == "drift" else value
    if not bounds.get("min", figure) <= figure <= bounds.get("max", figure):
        if "min" not in bounds:
            wanted = _("at most {high:g}", high=bounds["max"])
        elif "max" not in bounds:
            wanted = _("at least {low:g}", low=bounds["min"])
        else:
            wanted = _("{low:g} to {high:g}", low=bounds["min"], high=bounds["max"])
        return _("{value:g} {unit}: the procedure asks for {wanted}", value=value, unit=unit, wanted=wanted)
    low, high = _USUAL_ROOM[key]
    if (value < low and "min" not in bounds) or (value > high and "max" not in bounds):
        return _("{value:g} {unit} is unusual for a lab", value=value, unit=unit)
    return None
