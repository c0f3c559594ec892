"""The steps of the kinds that are measured point by point, in repeats."""

from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

from edge.core.limits import limit_of
from edge.rig.scripts.fellows import Fellow, Trend, disowned
from edge.rig.scripts.kinds.steps import Attempt, ItemSteps, Review
from edge.rig.scripts.readings import Doubt, Expectation, Place, TakenReading, amount, checked, decimals_of
from edge.rig.scripts.shapes import PlannedPoint, Take
from edge.rig.session.prompts import Script, SkipItem, SkipPoint
from sync.domain.worksheet import Point, SeriesName
from sync.i18n import Text

Readings = dict[SeriesName, TakenReading]

_STUDY_DEVIATIONS = 6  # the difference of two honest readings is within this, 998 times in 1,000
_FEWEST_STEPS, _STEPS_WITHOUT_LIMIT = 3, 10  # of the resolution


class Repeat(NamedTuple):
    """One repeat that is about to be taken."""

    place: Place
    point: Point  # with every setting that applies to it
    take: Take


class RepeatedSteps(ItemSteps):
    """A kind gives `take_repeat`; the loops over points and repeats are here."""

    count_joint = " "  # between a point's name and "2/3"
    usual_scatter = 0.01  # of the span: what repeats may differ by where there is no limit or study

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
        while True:
            repeats: dict[int, Readings] = {}
            pending = list(range(1, self.repeat_count(point) + 1))
            skip = None
            try:
                while pending:
                    repeat = pending.pop(0)
                    repeats[repeat] = yield from self.take_repeat(self.repeat_at(number, point, repeat))
                    if odd := (yield from self.disowned_repeat(point, repeats)):
                        del repeats[odd]
                        pending.insert(0, odd)
            except SkipPoint as skipped:
                skip = skipped
            if repeats and (yield from review(self.attempt(number, point, repeats))):
                continue
            if isinstance(skip, SkipItem):
                raise skip
            return

    def repeat_at(self, number: int, point: PlannedPoint, repeat: int) -> Repeat:
        """One repeat of the point with this number."""
        title = self.point_name(number, point).then(f"{repeat}/{self.repeat_count(point)}", self.count_joint)
        place = Place(title, {"item": self.item["name"], "point": number, "repeat": repeat})
        return Repeat(place, self.with_settings(point), point["take"])

    def attempt(self, number: int, point: PlannedPoint, repeats: dict[int, Readings]) -> Attempt:
        """The point with these readings, ready for review."""
        in_order = [repeats[repeat] for repeat in sorted(repeats)]
        measured = point.copy()
        for series in in_order[0]:
            measured[series] = [readings[series].value for readings in in_order if series in readings]
        answers = [answer for readings in in_order for each in readings.values() for answer in each.answers]
        id, name = f"{self.item['name']}/{number}", self.point_name(number, point)
        return Attempt(id, name, [measured], answers, can_redo=True, number=number)

    def disowned_repeat(self, point: PlannedPoint, repeats: dict[int, Readings]) -> Script[int | None]:
        """Query a repeat that is far from its fellows. Gives its number if the operator wants it redone."""
        if len(repeats) < min(3, self.repeat_count(point)):  # a third will tell which of two is odd
            return None
        settings = self.with_settings(point)
        fellows = {repeat: self.fellow(settings, readings) for repeat, readings in repeats.items()}
        return (yield from disowned(fellows, self.agreement(settings, list(fellows.values()))))

    def fellow(self, point: Point, readings: Readings) -> Fellow:
        """A repeat as it is compared with the others."""
        if "indicated" in readings and "reference" in readings:
            shown = readings["indicated"]
            return Fellow(shown, shown.value - readings["reference"].value)
        reading = next(iter(readings.values()))
        return Fellow(reading, reading.value - self.trend.expected(point.get("nominal", 0)))

    def agreement(self, point: Point, fellows: list[Fellow]) -> float:
        """How far a repeat may be from the others: by the limit and the study, or else the resolution."""
        bounds = []
        if limit := limit_of(point):
            bounds.append(limit * point.get("fill_agreement", 0.5))
        studies = [study for study in self.studies if study["item"] == self.item["name"]]
        if study := min(studies, key=lambda each: abs(each["nominal"] - point["nominal"]), default=None):
            bounds.append(_STUDY_DEVIATIONS * study["s"])
        by_resolution = max(_STEPS_WITHOUT_LIMIT * point["resolution"], self.usual_scatter * self.span)
        return max(min(bounds, default=by_resolution), _FEWEST_STEPS * point["resolution"])

    @cached_property
    def trend(self) -> Trend:
        """What this item's readings should be, given those that the operator has stood by."""
        nominals = [point.get("nominal", 0) for point in self.planned["points"]]
        return Trend(nominals, 0.05 * self.span, self.reading_per_nominal())

    def reading_per_nominal(self) -> float:
        """It is not 1 where readings and nominal values have different units."""
        return 1.0

    @cached_property
    def span(self) -> float:
        """The size of the item's largest nominal value."""
        return max(abs(point.get("nominal", 0)) for point in self.planned["points"]) or 1

    def on_trend(self, repeat: Repeat) -> Doubt:
        """Doubts a reading that is far from its nominal value, or nearer to another point's."""
        return self.trend.doubt(repeat.point["nominal"], limit_of(repeat.point))

    def keyed(self, repeat: Repeat, series: SeriesName, text: Text, finer: int = 1) -> Script[TakenReading]:
        """A reading near the nominal value, keyed in steps `finer` times smaller than the resolution."""
        nominal = repeat.point["nominal"]
        step = repeat.point["resolution"] / finer or 10.0 ** -(decimals_of(nominal) + 2)
        if asked := repeat.take.get("step"):  # a worksheet's readings need not be multiples of the resolution
            step = min(asked, 10.0 ** -decimals_of(step))
        reach = max(20 * self.span, repeat.take.get("largest", 0))
        prompt = repeat.place.number(series, text, self.item["unit"], None, step, -reach, reach, nominal)
        return (yield from checked(prompt, Expectation(), [self.on_trend(repeat)]))
