"""Compressive strength: sets of specimens, whose breaking loads are keyed in from the press."""

from edge.core.kinds import STRENGTH_SPECIMENS
from edge.core.kinds.strength import OUTLIER_PERCENT
from edge.rig.scripts.fellows import Fellow, middle
from edge.rig.scripts.kinds.repeats import Readings, Repeat, RepeatedSteps
from edge.rig.scripts.kinds.steps import Review
from edge.rig.scripts.readings import Expectation, checked
from edge.rig.scripts.shapes import PlannedPoint
from edge.rig.session.prompts import NO, YES, Choice, Script
from sync.domain.worksheet import Point
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_TYPICAL_MPA = 50


class StrengthSteps(RepeatedSteps):
    default_tool = "press"
    tool_unit = "kN"
    count_joint = ", "  # "Set 1 3/6" would read as 13/6

    def measure(self, review: Review) -> Script[None]:
        yield from super().measure(review)
        number, label = len(self.planned["points"]), Text.of(self.item["label"])
        while not self.fixed:
            id = f"{self.item['name']}/{number}/more"
            answer = yield Choice(id, label, _("Another set?"), options=[NO, YES])
            if answer.value != "yes":
                return
            number += 1
            yield from self.measure_point(number, self.planned["points"][-1], review)

    def repeat_count(self, point: PlannedPoint) -> int:
        return STRENGTH_SPECIMENS

    def point_name(self, number: int, point: PlannedPoint) -> Text:
        return _("Set {number}", number=number)

    def agreement(self, point: Point, fellows: list[Fellow]) -> float:
        return middle([each.reading.value for each in fellows]) * OUTLIER_PERCENT / 100

    def take_repeat(self, repeat: Repeat) -> Script[Readings]:
        series, step = repeat.take["series"], repeat.take.get("step", 0.1)
        if series == "loads":
            text, unit, typical = (
                _("Key in the breaking load"),
                "kN",
                _TYPICAL_MPA * repeat.point["area"] / 1000,
            )
        else:
            text, unit, typical = _("Key in the strength"), "MPa", _TYPICAL_MPA
        highest = max(20 * typical, repeat.take.get("largest", 0))
        prompt = repeat.place.number(series, text, unit, None, step, step, highest, typical)
        return {series: (yield from checked(prompt, Expectation()))}
