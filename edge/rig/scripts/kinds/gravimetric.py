"""A volume: the vessel is filled with water, which is weighed and has its temperature taken."""

from edge.core.conditions import WATER_RANGE
from edge.core.statistics import mean
from edge.rig.scripts.kinds.repeats import Readings, Repeat, RepeatedSteps
from edge.rig.scripts.kinds.steps import Sensed, StandardKey
from edge.rig.scripts.readings import Expectation, TakenReading, Zeros, amount, checked, decimals_of, scale_of
from edge.rig.session.prompts import Script
from sync.domain.results import Row
from sync.domain.worksheet import ItemDefinition, Point
from sync.i18n import Catalogue

_ = Catalogue("panel")

_TARE = _("Empty, dry vessel on the balance; OK to tare")
_COLDEST, _WARMEST = map(float, WATER_RANGE)
_PROBE_STEP = 0.04
_WATER = Expectation(20, 15, _COLDEST - _PROBE_STEP, _WARMEST + _PROBE_STEP)


class GravimetricSteps(RepeatedSteps):
    @staticmethod
    def sensed(item: ItemDefinition) -> Sensed:
        return Sensed("mass")

    def roles(self) -> dict[StandardKey, str]:
        return {"standard": self.role_of("mass"), "thermometer": self.role_of("temperature")}

    def working_point(self, point: Point, key: StandardKey) -> tuple[float, float]:
        if key == "thermometer":
            water = point["water_temperature"]
            return mean(water) if isinstance(water, list) else water, 1.0
        return super().working_point(point, key)

    def take_repeat(self, repeat: Repeat) -> Script[Readings]:
        mass = yield from self._mass(repeat)
        water_temperature = yield from self._water_temperature(repeat)
        return {"mass": mass, "water_temperature": water_temperature}

    def study_values(self, row: Row, point: Point) -> list[float]:
        return row["volumes"]

    def _mass(self, repeat: Repeat) -> Script[TakenReading]:
        nominal, place = repeat.point["nominal"], repeat.place
        line = amount(nominal, self.item["unit"])
        resolution = repeat.point["resolution"] or 0.01
        if "mass" not in self.sensors:
            text = _("Tare, fill to {line}, key in the mass", line=line)
            keyed = place.number("mass", text, "g", nominal, resolution, resolution, 2 * nominal)
            return (yield from checked(keyed, Expectation.near(nominal, 0)))
        scale = scale_of(self.sensors, "mass", "g", max(2, decimals_of(resolution)), 1, 2.5 * resolution)
        prompt = place.capture("mass", _("Fill with water to {line}, then OK", line=line), scale, nominal)
        # A tare differs from fill to fill by whatever water is left, so it is not compared with the last.
        return (
            yield from Zeros(_TARE).insist(place, scale, prompt, Expectation.near(nominal, 0, resolution))
        )

    def _water_temperature(self, repeat: Repeat) -> Script[TakenReading]:
        if "temperature" not in self.sensors:
            start = repeat.earlier[-1]["water_temperature"].value if repeat.earlier else 20
            text = _("Key in the water's temperature")
            keyed = repeat.place.number("water_temperature", text, "°C", start, 0.1, _COLDEST, _WARMEST)
            return (yield from checked(keyed, _WATER))
        scale = scale_of(self.sensors, "temperature", "°C", 2)
        text = _("Put the probe in the water, then OK")
        water = yield from checked(repeat.place.capture("water_temperature", text, scale, None), _WATER)
        return water._replace(value=min(max(water.value, _COLDEST), _WARMEST))
