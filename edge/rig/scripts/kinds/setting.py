"""The setting test: two specimens, each penetrated on its own schedule over hours."""

from contextlib import suppress
from dataclasses import dataclass, field

from edge.core.conformity import at_least
from edge.core.errors import InputError
from edge.core.kinds.setting import END_MPA, SET_MPA
from edge.rig.equipment.shapes import Sensors
from edge.rig.scripts.kinds.steps import Attempt, ItemSteps, Review, Sensed, StandardKey
from edge.rig.scripts.readings import UNLOAD, Expectation, Place, TakenReading, Zeros, checked, scale_of
from edge.rig.session.prompts import Again, Choice, Exit, Number, Option, Resumed, Script, SkipItem
from sync.domain.worksheet import ItemDefinition, Point
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_FIRST_AFTER = 120  # minutes from moulding
_SLOW, _FAST = 30, 15  # minutes between readings
_FAST_FROM_MPA = 0.3
_LONGEST = 100_000  # minutes
_EXITS: tuple[Exit, ...] = ("resumed", "skip-item")
_FINISH = Option("finish", _("End the test"))


@dataclass
class Specimen:
    """One specimen's penetrations so far."""

    area: float
    minutes: list[float] = field(default_factory=list)
    forces: list[TakenReading] = field(default_factory=list)
    clock_answers: list[int] = field(default_factory=list)
    watered_at: float = 0.0  # monotonic seconds
    first_due: float | None = None  # minutes since water

    def reached(self, megapascals: float) -> bool:
        """Whether any penetration has met this resistance."""
        return any(at_least(force.value, megapascals * self.area) for force in self.forces)

    def due(self) -> float:
        """When the next penetration is due, in monotonic seconds."""
        minutes = self.first_due or 0
        if self.minutes:
            minutes = self.minutes[-1] + (_FAST if self.reached(_FAST_FROM_MPA) else _SLOW)
        return self.watered_at + 60 * minutes


class SettingSteps(ItemSteps):
    @staticmethod
    def sensed(item: ItemDefinition) -> Sensed:
        return Sensed("force")

    @staticmethod
    def check_performable(point: Point) -> None:
        minutes = [round(minute) for minute in point["minutes"]]
        if len(set(minutes)) < len(minutes):
            raise InputError(
                _("minutes: the rig times a penetration to the minute, so it cannot take two in one")
            )

    def working_point(self, point: Point, key: StandardKey) -> tuple[float, float]:
        return SET_MPA * self.with_settings(point)["area"], 1.0

    def measure(self, review: Review) -> Script[None]:
        specimens = [Specimen(self.with_settings(point)["area"]) for point in self.planned["points"]]
        with suppress(SkipItem):
            yield from _follow(self.item, specimens, self.sensors, open_ended=self.fixed)
        points, answers = [], []
        for point, specimen in zip(self.planned["points"], specimens, strict=True):
            answers += specimen.clock_answers
            answers += [answer for force in specimen.forces for answer in force.answers]
            if specimen.forces:
                forces = [force.value for force in specimen.forces]
                points.append(point | {"minutes": specimen.minutes, "force": forces})
        if points:
            title = Text.of(self.item["label"])
            yield from review(Attempt(self.item["name"], title, points, answers, can_redo=False))


def _follow(
    item: ItemDefinition, specimens: list[Specimen], sensors: Sensors, open_ended: bool
) -> Script[None]:
    """Fills in `specimens`. An `open_ended` test goes on past 0.7 MPa until the operator ends it."""
    zeros = Zeros(UNLOAD, 0.5)
    clock_known = False
    while True:
        try:
            if not clock_known:
                yield from _set_clocks(item, specimens)
                clock_known = True
            going = [each for each in specimens if open_ended or not each.reached(END_MPA)]
            if not going:
                return
            options = [
                Option(str(number), _("No. {number}", number=number), each.due())
                for number, each in enumerate(specimens, 1)
                if any(each is other for other in going)
            ]
            options.sort(key=lambda option: option.due or 0)
            title = _("Next penetration")
            answer = yield Choice(f"{item['name']}/next", title, options=[*options, _FINISH], exits=_EXITS)
            chosen = answer.value
            if chosen == "finish":
                return
            yield from _penetrate(item, int(chosen), specimens[int(chosen) - 1], sensors, zeros)
        except Resumed:
            clock_known = False
        except Again:
            continue


def _set_clocks(item: ItemDefinition, specimens: list[Specimen]) -> Script[None]:
    """Asked again after a power cut, because a Pi cannot tell how long it was off."""
    for number, specimen in enumerate(specimens, 1):
        least = specimen.minutes[-1] if specimen.minutes else 0
        answer = yield Number(
            f"{item['name']}/{number}/clock",
            _("Specimen {number}", number=number),
            _("Minutes since water was added, as of now"),
            about={"item": item["name"], "point": number, "series": "clock", "unit": "min"},
            exits=_EXITS,
            unit="min",
            start=least,
            step=1,
            low=least,
            high=_LONGEST,
        )
        specimen.clock_answers.append(answer.number)
        specimen.watered_at = answer.at - 60 * answer.value
        if specimen.first_due is None:  # it has just been moulded, unless that time is already past
            specimen.first_due = answer.value + (_FIRST_AFTER if answer.value < _FIRST_AFTER else 0)


def _penetrate(
    item: ItemDefinition, number: int, specimen: Specimen, sensors: Sensors, zeros: Zeros
) -> Script[None]:
    repeat = len(specimen.forces) + 1
    title = _("No. {number}, reading {repeat}", number=number, repeat=repeat)
    place = Place(title, {"item": item["name"], "point": number, "repeat": repeat}, _EXITS)
    if "force" in sensors:
        scale = scale_of(sensors, "force", "N", 2)
        text = _("Needle 25 mm deep in 10 s, then OK")
        prompt = place.capture(
            "force", text, scale, 1.3 * specimen.forces[-1].value if repeat > 1 else 4, peak=True
        )
        force = yield from zeros.reading(place, scale, prompt, Expectation(least=2 * scale.band))
        force = force._replace(value=max(0.0, force.value))
    else:
        text = _("Penetrate now; key in the peak")
        start = specimen.forces[-1].value if repeat > 1 else 0
        force = yield from checked(place.number("force", text, "N", start, 0.1, 0, 1000), Expectation())
    minutes = round((force.at - specimen.watered_at) / 60)
    if specimen.minutes and minutes <= specimen.minutes[-1]:
        specimen.minutes.pop()  # twice in one minute is a second try
        specimen.forces.pop()
    specimen.minutes.append(minutes)
    specimen.forces.append(force)
