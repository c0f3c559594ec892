"""An indication: the instrument's display, compared with the rig's sensor or with a keyed-in standard."""

from functools import cached_property

from edge.rig.scripts.kinds.repeats import Readings, Repeat, RepeatedSteps
from edge.rig.scripts.kinds.steps import Sensed
from edge.rig.scripts.readings import (
    UNLOAD,
    Expectation,
    TakenReading,
    Zeros,
    amount,
    checked,
    decimals_of,
    scale_of,
)
from edge.rig.session.prompts import Script
from sync.domain.results import Row
from sync.domain.worksheet import ItemDefinition, Point
from sync.i18n import Catalogue

_ = Catalogue("panel")

_SENSED_BY_UNIT = {"N": Sensed("force"), "kN": Sensed("force", 1000.0), "°C": Sensed("temperature")}


class IndicationSteps(RepeatedSteps):
    @staticmethod
    def sensed(item: ItemDefinition) -> Sensed:
        return Sensed() if "tool" in item else _SENSED_BY_UNIT.get(item["unit"], Sensed())

    def take_repeat(self, repeat: Repeat) -> Script[Readings]:
        readings: Readings = {"reference": (yield from self._reference(repeat))}
        if repeat.take["key_in"]:
            text = _("Key in what the instrument shows")
            readings["indicated"] = yield from self.keyed(repeat, "indicated", text)
        return readings

    def study_values(self, row: Row, point: Point) -> list[float]:
        indicated = point.get("indicated", [point["nominal"]] * row["n"])
        return [shown - true for shown, true in zip(indicated, point["reference"], strict=True)]

    @cached_property
    def _zeros(self) -> Zeros:
        return Zeros(UNLOAD, 0.02 * self.span)

    def _reference(self, repeat: Repeat) -> Script[TakenReading]:
        nominal, unit = repeat.point["nominal"], self.item["unit"]
        if repeat.take["key_in"]:
            setting = _("Set the standard to {target}", target=amount(nominal, unit))
        else:
            setting = _("Go until the instrument shows {target}", target=amount(nominal, unit))
        if self.sensor is None or self.sensor not in self.sensors:
            text = _("{instruction}; key in the standard", instruction=setting)
            return (yield from self.keyed(repeat, "reference", text, finer=10))
        resolution = repeat.point["resolution"]
        decimals = max(2, decimals_of(resolution) + 1)
        least_band = resolution / 2 if self.sensor == "force" else 0
        scale = scale_of(self.sensors, self.sensor, unit, decimals, self.per_unit, least_band)
        prompt = repeat.place.capture(
            "reference", _("{instruction}, then OK", instruction=setting), scale, nominal
        )
        if self.sensor == "force":
            return (
                yield from self._zeros.insist(
                    repeat.place, scale, prompt, Expectation(), [self.on_trend(repeat)]
                )
            )
        return (yield from checked(prompt, Expectation(), [self.on_trend(repeat)]))
