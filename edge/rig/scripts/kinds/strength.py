"""Strength: sets of specimens, whose breaking loads are keyed in from the press."""

from edge.core.kinds import set_rules
from edge.core.kinds.strength import effective_area, typical_strength
from edge.rig.scripts.fellows import Fellow, middle
from edge.rig.scripts.kinds.particulars import particulars
from edge.rig.scripts.kinds.repeats import Readings, Repeat, RepeatedSteps
from edge.rig.scripts.kinds.steps import Review
from edge.rig.scripts.readings import Expectation, checked
from edge.rig.scripts.shapes import PlannedPoint
from edge.rig.session.prompts import NO, YES, Choice, Script
from sync.domain.worksheet import Point
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_SMALL_LOAD = 20  # kN, below which a load is keyed in to the newton


class StrengthSteps(RepeatedSteps):
    default_tool = "press"
    tool_unit = "kN"
    count_joint = ", "  # "Set 1 3/6" would read as 13/6

    def measure(self, review: Review) -> Script[None]:
        if not self.fixed:
            asked = yield from particulars(self.item, self.planned)
            self.planned = self.planned.copy()
            self.planned["points"] = [{**point, **asked} for point in self.planned["points"]]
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
        return set_rules(self.item)["count"]

    def point_name(self, number: int, point: PlannedPoint) -> Text:
        return _("Set {number}", number=number)

    def agreement(self, point: Point, fellows: list[Fellow]) -> float:
        rules = set_rules(self.item)
        if rules["screen"] != "range":
            return middle([each.reading.value for each in fellows]) * rules["within"] / 100
        in_loads = fellows[0].reading.prompt.unit == "kN"
        return rules["within"] * (effective_area(self.item, point) / 1000 if in_loads else 1)

    def take_repeat(self, repeat: Repeat) -> Script[Readings]:
        series, typical = repeat.take["series"], typical_strength(self.item)
        text, unit = _("Key in the strength"), "MPa"
        if series == "loads":
            text, unit = _("Key in the breaking load"), "kN"
            typical *= effective_area(self.item, repeat.point) / 1000
        step = repeat.take.get("step", 0.1 if typical > _SMALL_LOAD else 0.001)
        highest = max(20 * typical, repeat.take.get("largest", 0))
        prompt = repeat.place.number(series, text, unit, None, step, step, highest, typical)
        return {series: (yield from checked(prompt, Expectation()))}
