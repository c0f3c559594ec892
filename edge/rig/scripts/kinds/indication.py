"""An indication: the instrument's display, compared with the rig's sensor or with a keyed-in standard."""

import math
from dataclasses import replace
from functools import cached_property

from edge.core.errors import InputError
from edge.rig.scripts.fellows import Fellow
from edge.rig.scripts.kinds.repeats import Readings, Repeat, RepeatedSteps
from edge.rig.scripts.kinds.steps import Attempt, Sensed, StandardKey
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
from edge.rig.scripts.shapes import Load, PlannedPoint
from edge.rig.session.prompts import Script
from sync.domain.kinds import FALLING
from sync.domain.results import Row
from sync.domain.worksheet import ItemDefinition, Point, SeriesName
from sync.i18n import Catalogue

_ = Catalogue("panel")

_SENSED_BY_UNIT = {"N": Sensed("force"), "kN": Sensed("force", 1000.0), "°C": Sensed("temperature")}
# A hand may let a force drift by this share of the span in half a second, or by this many bands.
_SWAY_SHARE, _SWAY_BANDS = 0.006, 12
_UNSTEADY_DEVIATIONS = 5  # by how many times their unsteadiness honest repeats may differ


class IndicationSteps(RepeatedSteps):
    takes_weights = True

    @staticmethod
    def sensed(item: ItemDefinition) -> Sensed:
        return Sensed() if "tool" in item else _SENSED_BY_UNIT.get(item["unit"], Sensed())

    def roles(self) -> dict[StandardKey, str]:
        weighed = any("weights" in point["take"] for point in self.planned["points"])
        return {"standard": "weights"} if weighed else super().roles()

    def attempt(self, number: int, point: PlannedPoint, repeats: dict[int, Readings]) -> Attempt:
        attempt = super().attempt(number, point, repeats)
        if pooled := _unsteadiness([readings["reference"] for readings in repeats.values()]):
            attempt.points[0]["unsteadiness"] = float(f"{pooled:.4g}")
        return attempt

    def agreement(self, point: Point, fellows: list[Fellow]) -> float:
        wavering = _UNSTEADY_DEVIATIONS * _unsteadiness([each.reading for each in fellows])
        return max(super().agreement(point, fellows), wavering)

    def take_repeat(self, repeat: Repeat) -> Script[Readings]:
        readings = yield from self._pair(repeat, "indicated", "reference")
        if repeat.place.about["repeat"] <= repeat.take.get("falling", 0):
            readings |= yield from self._pair(repeat, "falling_indicated", "falling_reference")
        return readings

    @staticmethod
    def check_performable(point: Point) -> None:
        rising = point.get("indicated") or point.get("reference") or []
        falling = point.get("falling_indicated") or point.get("falling_reference") or []
        if len(falling) > len(rising) or (point.get("falling_indicated") and "indicated" not in point):
            raise InputError(_("the rig takes each falling reading after a rising one of the same series"))

    def _pair(self, repeat: Repeat, indicated: SeriesName, reference: SeriesName) -> Script[Readings]:
        if load := repeat.take.get("weights"):
            return (yield from self._under_weights(repeat, load, indicated, reference))
        readings: Readings = {reference: (yield from self._reference(repeat, reference))}
        if repeat.take["key_in"]:
            text = _("Key in what the instrument shows")
            readings[indicated] = yield from self.keyed(repeat, indicated, text)
        return readings

    def study_values(self, row: Row, point: Point) -> list[float]:
        indicated = point.get("indicated", [point["nominal"]] * row["n"])
        return [shown - true for shown, true in zip(indicated, point["reference"], strict=True)]

    @cached_property
    def _zeros(self) -> Zeros:
        return Zeros(UNLOAD, 0.02 * self.span)

    def _under_weights(
        self, repeat: Repeat, load: Load, shown: SeriesName, true: SeriesName
    ) -> Script[Readings]:
        weights = amount(load["marked"], load["unit"])
        text = _("Zero it, put on {weights}; key in what it shows", weights=weights)
        if shown in FALLING:
            text = _("Add more, then go back to {weights}; key in what it shows", weights=weights)
        loaded = repeat._replace(point=repeat.point | {"nominal": load["force"]})
        indicated = yield from self.keyed(loaded, shown, text)
        return {true: indicated._replace(value=load["force"], answers=[]), shown: indicated}

    def _reference(self, repeat: Repeat, series: SeriesName) -> Script[TakenReading]:
        nominal, unit = repeat.point["nominal"], self.item["unit"]
        if repeat.take["key_in"]:
            setting = _("Set the standard to {target}", target=amount(nominal, unit))
        else:
            setting = _("Go until the instrument shows {target}", target=amount(nominal, unit))
        if series in FALLING:
            setting = _("Come down from the top point. {instruction}", instruction=setting)
        if self.sensor is None or self.sensor not in self.sensors:
            text = _("{instruction}; key in the standard", instruction=setting)
            return (yield from self.keyed(repeat, series, text, finer=10))
        resolution = repeat.point["resolution"]
        decimals = max(2, decimals_of(resolution) + 1)
        least_band = resolution / 2 if self.sensor == "force" else 0
        scale = scale_of(self.sensors, self.sensor, unit, decimals, self.per_unit, least_band)
        prompt = repeat.place.capture(
            series, _("{instruction}, then OK", instruction=setting), scale, nominal
        )
        if self.sensor == "force":
            prompt = replace(prompt, sway=max(_SWAY_SHARE * self.span, _SWAY_BANDS * scale.band))
            return (
                yield from self._zeros.insist(
                    repeat.place, scale, prompt, Expectation(), [self.on_trend(repeat)]
                )
            )
        return (yield from checked(prompt, Expectation(), [self.on_trend(repeat)]))


def _unsteadiness(readings: list[TakenReading]) -> float:
    """Pooled over the readings, of which a stable one has none."""
    return math.sqrt(sum(each.evidence.get("unsteadiness", 0) ** 2 for each in readings) / len(readings))
