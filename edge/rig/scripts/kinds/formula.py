"""A lab's own formula: each input is read by a sensor or keyed in, at every repeat."""

import math
from dataclasses import replace
from functools import cached_property
from typing import cast

from edge.core.errors import InputError
from edge.core.formulas.working import Formula
from edge.core.kinds.formula import STANDARD_KEYS, keys_at
from edge.core.statistics import mean
from edge.procedures.formulas import uses_nominal
from edge.rig.equipment import standards
from edge.rig.equipment.shapes import StandardInUse
from edge.rig.scripts.fellows import Fellow, disowned, middle
from edge.rig.scripts.kinds.repeats import Readings, Repeat, RepeatedSteps
from edge.rig.scripts.kinds.steps import Review, StandardKey
from edge.rig.scripts.readings import (
    UNLOAD,
    Doubt,
    Expectation,
    TakenReading,
    Zeros,
    checked,
    decimals_of,
    scale_of,
)
from edge.rig.scripts.shapes import PlannedPoint
from edge.rig.session.prompts import Script, SkipItem, SkipPoint
from sync.domain.kinds import SENSOR_UNITS
from sync.domain.results import Row
from sync.domain.worksheet import Accuracy, FormulaInput, FullPoint, Point, SeriesName
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_KEY = "standards."  # and an input's name: that input's standard, among the roles
_FINEST, _REACH = 1e-6, 1e9  # of a keyed input
_USUAL_SCATTER, _USUAL_STEPS = 0.1, 10  # repeats may differ by this share of their size, or so many steps
_SWAY_BANDS = 12
_ZERO_DRIFT = 2.0  # N or g


class FormulaSteps(RepeatedSteps):
    def roles(self) -> dict[StandardKey, str]:
        roles = {_KEY: self.item["tool"]} if "tool" in self.item else {}
        for each in self.item["inputs"]:
            if role := self._role(each):
                roles[_KEY + each["name"]] = role
        return cast(dict[StandardKey, str], roles)

    def with_standards(self, point: Point, in_use: dict[str, StandardInUse]) -> Point:
        """The point, with the figures and corrections of the standard behind each input."""
        settings = self.with_settings(point)
        found = dict(settings.get("standards", {}))
        for each in self.item["inputs"]:
            role = self._role(each)
            if role is None or (per_unit := _per_unit(role, each["unit"])) is None:
                continue
            standard, planned = in_use[role], _accuracy(keys_at(cast(FullPoint, settings), each))
            figures = standards.figures_at(standard, mean(_figures(settings, each)), per_unit)
            correction = standards.correction_of(standard, per_unit)
            if "correction" in planned and (self.fixed or not correction):  # the readings still need theirs
                correction = {"correction": planned["correction"]}
            if figures or (planned and correction.get("correction")):
                found[each["name"]] = (figures or planned) | correction
            elif correction.get("correction"):
                found[each["name"]] = Accuracy(mpe=0) | correction
        return point | {"standards": found} if found else point

    def described(self, standard: StandardInUse, points: list[Point]) -> StandardInUse:
        """With its accuracy in words, and out of range if it was used beyond its adjustment."""
        role = standard["role"]
        for each in self.item["inputs"]:
            if self._role(each) != role:
                continue
            per_unit = _per_unit(role, each["unit"]) or 1
            used = [value * per_unit for point in points for value in _figures(point, each)]
            if standard["status"] == "valid" and not all(standards.covers(standard, value) for value in used):
                standard = standard | {"status": "out-of-range"}
            if not standard["accuracy"]:
                unit = standards.UNITS.get(role, each["unit"]) if standard["figures"] else each["unit"]
                words = standards.accuracy(standard["figures"] or _accuracy(each), unit)
                standard = standard | {"accuracy": words}
        return standard

    def study_values(self, row: Row, point: Point) -> list[float]:
        return row["repeats"]

    def point_name(self, number: int, point: PlannedPoint) -> Text:
        if "nominal" in point:
            return super().point_name(number, point)
        return Text.of(self.item["label"]).then(f"#{number}")

    def measure_point(self, number: int, point: PlannedPoint, review: Review) -> Script[None]:
        if "nominal" not in point and uses_nominal(self.item):
            place, text = self.repeat_at(number, point, 1).place, _("Key in the nominal value")
            prompt = place.number("nominal", text, self.item["unit"], None, _FINEST, -_REACH, _REACH)
            try:
                point = point | {"nominal": (yield from checked(prompt, Expectation())).value}
            except SkipPoint as skipped:
                if isinstance(skipped, SkipItem):
                    raise
                return
        yield from super().measure_point(number, point, review)

    def take_repeat(self, repeat: Repeat) -> Script[Readings]:
        readings: Readings = {}
        for each in self.item["inputs"]:
            if "value" not in each or each["name"] in repeat.take.get("varied", ()):
                readings[cast(SeriesName, each["name"])] = yield from self._read(repeat, each)
        return readings

    def disowned_repeat(self, point: PlannedPoint, repeats: dict[int, Readings]) -> Script[int | None]:
        if len(repeats) < max(2, min(3, self.repeat_count(point))):
            return None
        for each in self.item["inputs"]:
            name = cast(SeriesName, each["name"])
            taken = {number: readings[name] for number, readings in repeats.items() if name in readings}
            if not taken:
                continue
            values = [reading.value for reading in taken.values()]
            centre = middle(values)
            step = each.get("resolution") or 10.0 ** -max(decimals_of(round(value, 6)) for value in values)
            fellows = {number: Fellow(reading, reading.value - centre) for number, reading in taken.items()}
            if odd := (yield from disowned(fellows, max(_USUAL_SCATTER * abs(centre), _USUAL_STEPS * step))):
                return odd
        return None

    def _role(self, each: FormulaInput) -> str | None:
        return self.role_of(each["sensor"]) if "sensor" in each else each.get("tool")

    def _read(self, repeat: Repeat, each: FormulaInput) -> Script[TakenReading]:
        name, label, sensor = each["name"], Text.of(each["label"]), each.get("sensor")
        unit = "" if each["unit"] == "1" else each["unit"]
        follows = self._follows_nominal(repeat.point, each)
        doubts: list[Doubt] = [self.on_trend(repeat)] if follows else []
        expected = repeat.point["nominal"] if follows else None
        if sensor is None or sensor not in self.sensors:
            step = each.get("resolution") or _FINEST
            if asked := repeat.take.get("step"):
                step = min(asked, 10.0 ** -decimals_of(step))
            reach = max(_REACH, repeat.take.get("largest", 0))
            text = _("Key in: {input}", input=label)
            keyed = repeat.place.number(name, text, unit, None, step, -reach, reach, expected)
            return (yield from checked(keyed, Expectation(), doubts))
        per_unit = SENSOR_UNITS[sensor][unit]
        decimals = max(2 + round(math.log10(per_unit)), decimals_of(each.get("resolution", 0)))
        scale = scale_of(self.sensors, sensor, unit, decimals, per_unit, each.get("resolution", 0) / 2)
        prompt = repeat.place.capture(name, _("{input}: OK when steady", input=label), scale, expected)
        if sensor == "temperature":
            return (yield from checked(prompt, Expectation(), doubts))
        if sensor == "force":
            prompt = replace(prompt, sway=_SWAY_BANDS * scale.band)

        def unloaded(reading: TakenReading) -> Text | None:
            if follows or abs(reading.value) > 2 * scale.band:
                return None
            return _("{value:.5g} {unit}: is anything on it?", value=reading.value, unit=unit)

        zeros = self._zeros[name]
        return (yield from zeros.insist(repeat.place, scale, prompt, Expectation(), [*doubts, unloaded]))

    @cached_property
    def _zeros(self) -> dict[str, Zeros]:
        texts = {"force": UNLOAD, "mass": _("Clear the balance, then OK to tare")}
        return {
            each["name"]: Zeros(texts[sensor], _ZERO_DRIFT / SENSOR_UNITS[sensor][each["unit"]])
            for each in self.item["inputs"]
            if (sensor := each.get("sensor")) in texts
        }

    def _follows_nominal(self, point: Point, each: FormulaInput) -> bool:
        """Whether the formula takes the nominal value from this input, which should then be near it."""
        if "nominal" not in point or each["unit"] != self.item["unit"]:
            return False
        inputs = self.item["inputs"]
        alike = [one for one in inputs if "value" not in one and one["unit"] == each["unit"]]
        names = [one["name"] for one in inputs]
        values = [float(one.get("value", point["nominal"] if one in alike else 1)) for one in inputs]
        try:
            slopes = Formula(self.item["formula"], [*names, "nominal"]).gradient([*values, point["nominal"]])[
                1
            ]
        except InputError:
            return False
        own = slopes[names.index(each["name"])]
        return len(alike) == 1 and own != 0 and math.isclose(own, -slopes[-1], rel_tol=0.05)


def _figures(point: Point, each: FormulaInput) -> list[float]:
    given = cast(dict[str, float | list[float]], point).get(each["name"], each.get("value", 0))
    return given if isinstance(given, list) else [given]


def _accuracy(keys: FormulaInput) -> Accuracy:
    own = {key: value for key, value in keys.items() if key in STANDARD_KEYS and key != "distribution"}
    return cast(Accuracy, own)


def _per_unit(role: str, unit: str) -> float | None:
    """How many of a standard's units make one of the input's; None if its figures cannot be converted."""
    if role not in standards.UNITS:
        return 1.0
    (units,) = (each for each in SENSOR_UNITS.values() if standards.UNITS[role] in each)
    return units.get(unit)
