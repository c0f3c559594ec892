"""The setting test: specimens, each penetrated on its own schedule over hours."""

from edge.core.errors import InputError
from edge.core.kinds.setting import curve_rules
from edge.rig.scripts.kinds.hardening import Method
from edge.rig.scripts.kinds.penetration import EXITS, penetrate
from edge.rig.scripts.kinds.specimen import LONGEST_MINUTES, Specimen
from edge.rig.scripts.kinds.steps import Attempt, ItemSteps, Review, Sensed, StandardKey
from edge.rig.scripts.readings import keeps
from edge.rig.session.prompts import (
    NOTHING,
    Again,
    Choice,
    Number,
    Option,
    Prompt,
    Resumed,
    Script,
    SkipItem,
    SkipQuestion,
)
from sync.domain.worksheet import ItemDefinition, Point
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_CLOCKS_AGREE = 3  # minutes: the specimens are of one mix, and each clock is keyed to the minute
_SO_FAR = Option("so-far", _("Readings so far"))
_FINISH = Option("finish", _("End the test"))
_GO_ON = Option("go-on", _("Go on testing"))
_END = Option("end", _("Yes, end it"))


class SettingSteps(ItemSteps):
    @property
    def method(self) -> Method:
        """The item's rules."""
        return Method(curve_rules(self.item))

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
        if "needles" in self.method.rules:
            return self.method.heaviest_push, 1.0
        return self.method.thresholds[-1] * self._areas(point)[0], 1.0

    def values_needed(self) -> list[float]:
        """A cell that is too small is named at the start, not hours into the test."""
        return [self.method.heaviest_push] if "needles" in self.method.rules and not self.fixed else []

    def _areas(self, point: Point) -> list[float]:
        area = self.with_settings(point).get("area", [])
        return area if isinstance(area, list) else [area]

    def measure(self, review: Review) -> Script[None]:
        specimens = []
        for number, point in enumerate(self.planned["points"], 1):
            specimen = Specimen(number, 0.0, self.method, self._areas(point))
            specimen.area = specimen.needle_due()
            specimens.append(specimen)
        yield from self._follow(specimens)
        points, answers = [], []
        for point, specimen in zip(self.planned["points"], specimens, strict=True):
            taken = specimen.penetrations
            answers += specimen.clock_answers + [answer for each in taken for answer in each.answers]
            if taken:
                minutes: list[float] = [each.minute for each in taken]
                points.append(point | {"minutes": minutes, "force": [each.force for each in taken]})
                if "needles" in self.method.rules:
                    points[-1]["area"] = [each.area for each in taken]
        if points:
            title = Text.of(self.item["label"])
            yield from review(Attempt(self.item["name"], title, points, answers, can_redo=False))

    def _follow(self, specimens: list[Specimen]) -> Script[None]:
        """Fills in `specimens`. A worksheet's test goes on past the last threshold until it is ended."""
        ending = False
        while True:
            going = [each for each in specimens if self.fixed or not each.reached(self.method.rules["end"])]
            try:
                if not ending:
                    ending = yield from self._take_turn(specimens, going)
                elif (yield self._whether_to_end(specimens)).value == _END.key:
                    return
                else:
                    ending = False
            except Resumed as restart:
                ending = False
                for specimen in specimens:
                    specimen.resume(restart)
            except Again:
                continue
            except SkipItem:
                ending = True
            except SkipQuestion:
                return

    def _take_turn(self, specimens: list[Specimen], going: list[Specimen]) -> Script[bool]:
        """Does what the operator chooses next, and gives True if that is to end the test.

        With no specimen `going`, it only replays the turns that were taken before a correction.
        """
        name = self.item["name"]
        yield from self._set_clocks(specimens)
        options = [
            Option(str(each.number), _("No. {number}", number=each.number), each.due())
            for each in sorted(going, key=Specimen.due)
        ]
        lines = _readings(specimens)
        others = [_SO_FAR, _FINISH] if lines else [_FINISH]
        latest = lines[0] if lines else NOTHING
        answer = yield Choice(
            f"{name}/next",
            _("Next penetration"),
            latest,
            options=options + others,
            exits=EXITS,
            only_replayed=not going,
        )
        for specimen in specimens:
            specimen.note_time(answer)
        if answer.value == _SO_FAR.key:
            listed = [Option(str(index), line) for index, line in enumerate(lines)]
            yield Choice(f"{name}/so-far", _SO_FAR.label, options=listed or [_GO_ON], exits=EXITS)
        elif answer.value != _FINISH.key:
            yield from penetrate(name, specimens[int(answer.value) - 1], specimens, self.sensors)
        return bool(answer.value == _FINISH.key)

    def _set_clocks(self, specimens: list[Specimen]) -> Script[None]:
        while untimed := [each for each in specimens if not each.timed]:
            for specimen in untimed:
                answer = yield self._clock(specimen)
                specimen.set_clock(answer)
            minutes = [each.minutes_at(answer.at) for each in specimens]
            if answer.from_format_1 or max(minutes) - min(minutes) <= _CLOCKS_AGREE:
                return
            doubt = _(
                "{least:.0f} and {most:.0f} min since water, for one mix?",
                least=min(minutes),
                most=max(minutes),
            )
            if not (
                yield from keeps(Prompt(f"{self.item['name']}/clocks", Text.of(self.item["label"])), doubt)
            ):
                for specimen in untimed:
                    specimen.forget_clock()

    def _clock(self, specimen: Specimen) -> Number:
        """It offers no value, because any that the rig knows is out of date."""
        name, number = self.item["name"], specimen.number
        return Number(
            f"{name}/{number}/clock",
            _("Specimen {number}", number=number),
            _("Minutes since water was added, as of now"),
            about={"item": name, "point": number, "series": "clock", "unit": "min"},
            exits=EXITS,
            unit="min",
            start=None,
            step=1,
            low=specimen.tried_in or 0,
            high=LONGEST_MINUTES,
        )

    def _whether_to_end(self, specimens: list[Specimen]) -> Choice:
        threshold = self.method.thresholds[-1]
        short = [each.number for each in specimens if not each.reached(threshold)]
        text = _("No more readings can be added")
        if short:
            text = _(
                "No. {number} is under {threshold:g} MPa: no result", number=short[0], threshold=threshold
            )
        id = f"{self.item['name']}/end"
        return Choice(id, _("End the test?"), text, options=[_GO_ON, _END], exits=("resumed",))


def _readings(specimens: list[Specimen]) -> list[Text]:
    """A line for each penetration, the latest first."""
    taken = [
        (penetration.answers[-1], specimen.number, point)
        for specimen in specimens
        for penetration, point in zip(specimen.penetrations, specimen.curve(), strict=True)
    ]
    return [
        Text.of(f"{number}: {minute} min {resistance:.2f} MPa")
        for _answer, number, (minute, resistance) in sorted(taken, reverse=True)
    ]
