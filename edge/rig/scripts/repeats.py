"""How one repeat of each kind of point is taken."""

from collections.abc import Callable
from typing import NamedTuple

from edge.rig.panel.widgets import decimals_of
from edge.rig.scripts import plans
from edge.rig.scripts.readings import Expectation, Place, Taken, Zeros, amount, checked, scale_of
from edge.rig.session.prompts import Script
from edge.rig.words import Table, Words

UNLOAD = Words("Take the load off, then OK to zero", "卸去载荷，按确定清零")
_TARE = Words("Empty, dry vessel on the balance; OK to tare", "空的干燥容器放上天平，按确定去皮")
_COLDEST, _WARMEST = 0.0, 40.0  # °C: the range of the formula for water's density
_PROBE_STEP = 0.04
_WATER = Expectation(20, 15, _COLDEST - _PROBE_STEP, _WARMEST + _PROBE_STEP)


class Repeat(NamedTuple):
    place: Place
    point: Table  # with every setting that applies to it
    earlier: list[dict[str, Taken]]


class Taker:
    """`take` gives one repeat's readings, by series."""

    def __init__(self, item: Table, settings: Table, sensors: Table) -> None:
        self._item = item
        self._unit: str = item["unit"]
        self._sensors = sensors
        quantity, self._per_unit = plans.quantity_of(item)
        self._sensor = quantity if quantity in sensors else None
        self._span = max(abs(point.get("nominal", 0)) for point in settings["points"]) or 1
        # A tare differs from fill to fill by whatever water is left; a force's zero should not move.
        self._zeros = Zeros(_TARE) if quantity == "mass" else Zeros(UNLOAD, 0.02 * self._span)
        self.take: Callable[[Repeat], Script[dict[str, Taken]]] = getattr(self, "_" + item["kind"])

    def _indication(self, repeat: Repeat) -> Script[dict[str, Taken]]:
        nominal, key_in = repeat.point["nominal"], repeat.point["take"]["key_in"]
        target = amount(nominal, self._unit)
        if key_in:
            text = Words(f"Set the standard to {target}", f"按标准器加至 {target}")
        else:
            text = Words(f"Go until the instrument shows {target}", f"加至被校仪器示值为 {target}")
        near = Expectation.near(nominal, 0.05 * self._span)
        if self._sensor is None:
            text = text.then(Words("; key in the standard", "，输入标准值"), "")
            reference = yield from self._keyed(repeat, "reference", text, nominal, finer=10)
        else:
            resolution = repeat.point["resolution"]
            decimals = max(2, decimals_of(resolution) + 1)
            least = resolution / 2 if self._sensor == "force" else 0
            scale = scale_of(self._sensors, self._sensor, self._unit, decimals, self._per_unit, least)
            prompt = repeat.place.capture(
                "reference", text.then(Words(", then OK", "，按确定"), ""), scale, nominal
            )
            if self._sensor == "force":
                reference = yield from self._zeros.insist(repeat.place, scale, prompt, near)
            else:
                reference = yield from checked(prompt, near)
        if not key_in:
            return {"reference": reference}
        text = Words("Key in what the instrument shows", "输入被校仪器的示值")
        return {
            "reference": reference,
            "indicated": (yield from self._keyed(repeat, "indicated", text, nominal)),
        }

    def _dimension(self, repeat: Repeat) -> Script[dict[str, Taken]]:
        text = Words("Key in the reading", "输入读数")
        if "prompt" in self._item:
            text = Words.of(self._item["prompt"])
        return {"readings": (yield from self._keyed(repeat, "readings", text, repeat.point["nominal"]))}

    def _gravimetric(self, repeat: Repeat) -> Script[dict[str, Taken]]:
        nominal, place = repeat.point["nominal"], repeat.place
        line = amount(nominal, self._unit)
        resolution = repeat.point["resolution"] or 0.01
        if self._sensor:
            scale = scale_of(self._sensors, "mass", "g", max(2, decimals_of(resolution)), 1, 2.5 * resolution)
            fill = Words(f"Fill with water to {line}, then OK", f"注水至 {line} 刻线，按确定")
            prompt = place.capture("mass", fill, scale, nominal)
            mass = yield from self._zeros.insist(
                place, scale, prompt, Expectation.near(nominal, 0, resolution)
            )
        else:
            fill = Words(f"Tare, fill to {line}, key in the mass", f"去皮后注水至 {line}，输入质量")
            keyed = place.number("mass", fill, "g", nominal, resolution, resolution, 2 * nominal)
            mass = yield from checked(keyed, Expectation.near(nominal, 0))
        if "temperature" in self._sensors:
            scale = scale_of(self._sensors, "temperature", "°C", 2)
            dip = Words("Put the probe in the water, then OK", "将探头放入水中，按确定")
            water = yield from checked(place.capture("water_temperature", dip, scale, None), _WATER)
            water = water._replace(value=min(max(water.value, _COLDEST), _WARMEST))
        else:
            start = repeat.earlier[-1]["water_temperature"].value if repeat.earlier else 20
            text = Words("Key in the water's temperature", "输入水温")
            water = yield from checked(
                place.number("water_temperature", text, "°C", start, 0.1, _COLDEST, _WARMEST), _WATER
            )
        return {"mass": mass, "water_temperature": water}

    def _strength(self, repeat: Repeat) -> Script[dict[str, Taken]]:
        take = repeat.point["take"]
        series, step = take["series"], take.get("step", 0.1)
        unit, typical = ("kN", 50 * repeat.point["area"] / 1000) if series == "loads" else ("MPa", 50)
        start = repeat.earlier[-1][series].value if repeat.earlier else typical
        text = Words("Key in the breaking load", "输入破坏荷载")
        if series != "loads":
            text = Words("Key in the strength", "输入强度")
        prompt = repeat.place.number(
            series, text, unit, start, step, step, max(20 * typical, take.get("largest", 0))
        )
        return {series: (yield from checked(prompt, Expectation()))}

    def _keyed(
        self, repeat: Repeat, series: str, text: Words, nominal: float, finer: int = 1
    ) -> Script[Taken]:
        resolution, asked = repeat.point["resolution"] / finer, repeat.point["take"].get("step")
        step = resolution or 10.0 ** -(decimals_of(nominal) + 2)
        if asked:  # a worksheet's readings need not be multiples of the resolution
            step = min(asked, 10.0 ** -decimals_of(step))
        reach = max(20 * self._span, repeat.point["take"].get("largest", 0))
        prompt = repeat.place.number(series, text, self._unit, nominal, step, -reach, reach)
        return (yield from checked(prompt, Expectation.near(nominal, 0.05 * self._span)))
