"""The setting test: two specimens, each penetrated on its own schedule over hours."""

from dataclasses import dataclass, field

from edge.core.conformity import at_least
from edge.core.kinds.setting import END_MPA
from edge.rig.scripts.readings import Expectation, Place, Taken, Zeros, checked, scale_of
from edge.rig.scripts.repeats import UNLOAD
from edge.rig.session.prompts import Again, Choice, Number, Option, Resumed, Script
from edge.rig.words import Table, Words

_FIRST_AFTER = 120  # minutes from moulding
_SLOW, _FAST = 30, 15  # minutes between readings
_FAST_FROM_MPA = 0.3
_LONGEST = 100_000  # minutes
_EXITS = ("resumed", "skip-item")
_FINISH = Option("finish", Words("End the test", "结束试验"))


@dataclass
class Specimen:
    area: float
    minutes: list[float] = field(default_factory=list)
    forces: list[Taken] = field(default_factory=list)
    clock_answers: list[int] = field(default_factory=list)
    watered_at: float = 0.0  # monotonic seconds
    first_due: float | None = None  # minutes since water

    def reached(self, megapascals: float) -> bool:
        return any(at_least(force.value, megapascals * self.area) for force in self.forces)

    def due(self) -> float:
        minutes = self.first_due or 0
        if self.minutes:
            minutes = self.minutes[-1] + (_FAST if self.reached(_FAST_FROM_MPA) else _SLOW)
        return self.watered_at + 60 * minutes


def follow(item: Table, specimens: list[Specimen], sensors: Table, open_ended: bool) -> Script[None]:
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
                Option(str(number), Words(f"No. {number}", f"试样{number}"), each.due())
                for number, each in enumerate(specimens, 1)
                if any(each is other for other in going)
            ]
            options.sort(key=lambda option: option.due or 0)
            title = Words("Next penetration", "下一次贯入")
            chosen = (
                yield Choice(f"{item['name']}/next", title, options=[*options, _FINISH], exits=_EXITS)
            ).value
            if chosen == "finish":
                return
            yield from _penetrate(item, int(chosen), specimens[int(chosen) - 1], sensors, zeros)
        except Resumed:
            clock_known = False
        except Again:
            continue


def _set_clocks(item: Table, specimens: list[Specimen]) -> Script[None]:
    """Asked again after a power cut, because a Pi cannot tell how long it was off."""
    for number, specimen in enumerate(specimens, 1):
        least = specimen.minutes[-1] if specimen.minutes else 0
        answer = yield Number(
            f"{item['name']}/{number}/clock",
            Words(f"Specimen {number}", f"试样{number}"),
            Words("Minutes since water was added, as of now", "此刻距加水已过多少分钟"),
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


def _penetrate(item: Table, number: int, specimen: Specimen, sensors: Table, zeros: Zeros) -> Script[None]:
    repeat = len(specimen.forces) + 1
    title = Words(f"No. {number}, reading {repeat}", f"试样{number} 第{repeat}次")
    place = Place(title, {"item": item["name"], "point": number, "repeat": repeat}, _EXITS)
    if "force" in sensors:
        scale = scale_of(sensors, "force", "N", 2)
        text = Words("Needle 25 mm deep in 10 s, then OK", "10 s内将试针压入25 mm，按确定")
        prompt = place.capture(
            "force", text, scale, 1.3 * specimen.forces[-1].value if repeat > 1 else 4, peak=True
        )
        force = yield from zeros.reading(place, scale, prompt, Expectation(least=2 * scale.band))
        force = force._replace(value=max(0.0, force.value))
    else:
        text = Words("Penetrate now; key in the peak", "现在贯入，输入峰值")
        start = specimen.forces[-1].value if repeat > 1 else 0
        force = yield from checked(place.number("force", text, "N", start, 0.1, 0, 1000), Expectation())
    minutes = round((force.at - specimen.watered_at) / 60)
    if specimen.minutes and minutes <= specimen.minutes[-1]:
        specimen.minutes.pop()  # twice in one minute is a second try
        specimen.forces.pop()
    specimen.minutes.append(minutes)
    specimen.forces.append(force)
