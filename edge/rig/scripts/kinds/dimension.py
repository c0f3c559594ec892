"""A dimension: measured with a hand tool, and keyed in."""

from edge.rig.scripts.kinds.repeats import Readings, Repeat, RepeatedSteps
from edge.rig.session.prompts import Script
from sync.domain.results import Row
from sync.domain.worksheet import Point
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")


class DimensionSteps(RepeatedSteps):
    default_tool = "caliper"
    prompt_at_each_reading = True
    usual_scatter = 0.001

    def take_repeat(self, repeat: Repeat) -> Script[Readings]:
        text = Text.of(self.item["prompt"]) if "prompt" in self.item else _("Key in the reading")
        return {"readings": (yield from self.keyed(repeat, "readings", text))}

    def study_values(self, row: Row, point: Point) -> list[float]:
        return point["readings"]
