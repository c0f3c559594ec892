"""The steps of the kinds that are measured point by point, in repeats."""

from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

from edge.rig.scripts.kinds.steps import Attempt, ItemSteps, Review
from edge.rig.scripts.readings import Expectation, Place, TakenReading, amount, checked, decimals_of
from edge.rig.scripts.shapes import PlannedPoint, Take
from edge.rig.session.prompts import Script, SkipItem, SkipPoint
from sync.domain.worksheet import Point, SeriesName
from sync.i18n import Text

Readings = dict[SeriesName, TakenReading]


class Repeat(NamedTuple):
    """One repeat that is about to be taken."""

    place: Place
    point: Point  # with every setting that applies to it
    take: Take
    earlier: list[Readings]


class RepeatedSteps(ItemSteps):
    """A kind gives `take_repeat`; the loops over points and repeats are here."""

    count_joint = " "  # between a point's name and "2/3"

    @abstractmethod
    def take_repeat(self, repeat: Repeat) -> Script[Readings]:
        """One repeat's readings, by series."""

    def measure(self, review: Review) -> Script[None]:
        for number, point in enumerate(self.planned["points"], 1):
            yield from self.measure_point(number, point, review)

    def repeat_count(self, point: PlannedPoint) -> int:
        """How many repeats make a whole point."""
        count = point["take"]["repeats"]
        assert count is not None
        return count

    def point_name(self, number: int, point: PlannedPoint) -> Text:
        """The title of the point's screens."""
        return Text.of(self.item["label"]).then(amount(point["nominal"], self.item["unit"]))

    def measure_point(self, number: int, point: PlannedPoint, review: Review) -> Script[None]:
        """Take a point until it is accepted. One cut short keeps its repeats, if they give a result."""
        count, name = self.repeat_count(point), self.point_name(number, point)
        settings = self.with_settings(point)
        while True:
            repeats: list[Readings] = []
            skip = None
            try:
                for repeat in range(1, count + 1):
                    place = Place(
                        name.then(f"{repeat}/{count}", self.count_joint),
                        {"item": self.item["name"], "point": number, "repeat": repeat},
                    )
                    readings = yield from self.take_repeat(Repeat(place, settings, point["take"], repeats))
                    repeats.append(readings)
            except SkipPoint as skipped:
                skip = skipped
            if repeats:
                redo = yield from review(_attempt(f"{self.item['name']}/{number}", name, point, repeats))
                if redo:
                    continue
            if isinstance(skip, SkipItem):
                raise skip
            return

    @cached_property
    def span(self) -> float:
        """The size of the item's largest nominal value."""
        return max(abs(point.get("nominal", 0)) for point in self.planned["points"]) or 1

    def near(self, nominal: float) -> Expectation:
        """What a reading at this nominal value should look like."""
        return Expectation.near(nominal, 0.05 * self.span)

    def keyed(self, repeat: Repeat, series: SeriesName, text: Text, finer: int = 1) -> Script[TakenReading]:
        """A reading near the nominal value, keyed in steps `finer` times smaller than the resolution."""
        nominal = repeat.point["nominal"]
        step = repeat.point["resolution"] / finer or 10.0 ** -(decimals_of(nominal) + 2)
        if asked := repeat.take.get("step"):  # a worksheet's readings need not be multiples of the resolution
            step = min(asked, 10.0 ** -decimals_of(step))
        reach = max(20 * self.span, repeat.take.get("largest", 0))
        prompt = repeat.place.number(series, text, self.item["unit"], nominal, step, -reach, reach)
        return (yield from checked(prompt, self.near(nominal)))


def _attempt(id: str, name: Text, point: PlannedPoint, repeats: list[Readings]) -> Attempt:
    measured = point.copy()
    for series in repeats[0]:
        measured[series] = [readings[series].value for readings in repeats]
    taken = [reading for readings in repeats for reading in readings.values()]
    answers = [answer for reading in taken for answer in reading.answers]
    return Attempt(id, name, [measured], answers, can_redo=True)
