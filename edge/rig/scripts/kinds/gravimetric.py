"""A volume: the vessel is filled with water, which is weighed and has its temperature taken."""

from math import inf

from edge.core.conditions import WATER_RANGE
from edge.core.conformity import at_most
from edge.core.kinds.gravimetric import k_factor
from edge.core.statistics import mean
from edge.rig.scripts.kinds.repeats import Readings, Repeat, RepeatedSteps
from edge.rig.scripts.kinds.steps import Review, Sensed, StandardKey
from edge.rig.scripts.readings import (
    Expectation,
    Scale,
    TakenReading,
    against,
    amount,
    checked,
    decimals_of,
    scale_of,
    stands,
)
from edge.rig.session.prompts import Again, Capture, Number, Script, SkipItem, SkipPoint, notice
from sync.domain.results import Row
from sync.domain.worksheet import Bounds, ItemDefinition, Point
from sync.i18n import Catalogue, Text

_ = Catalogue("panel")

_TARE = _("Empty, dry vessel on the balance; OK to tare")
_TARE_LIFE = 3600  # seconds, which is ample for a run of marks
_LIGHTEST_VESSEL = 2  # g
_TARE_SHARE = 2e-4  # of the largest fill: what two dry tares may differ by
_COLDEST, _WARMEST = map(float, WATER_RANGE)
_PROBE_STEP = 0.04
_WATER = Expectation(20, 15, _COLDEST - _PROBE_STEP, _WARMEST + _PROBE_STEP)
_USUAL_AIR = 0.0012  # g/cm³
_WATER_CHANGE = 0.5  # °C from one fill to the next

Fills = dict[int, dict[int, Readings]]  # by the numbers of the point and of the repeat


class GravimetricSteps(RepeatedSteps):
    _level = inf  # the mark that the vessel is filled to; a fill that is no higher needs it dry again
    _tare: TakenReading | None = None  # the latest
    _wet_tare: TakenReading | None = None  # an earlier one that the operator has disowned
    _water: TakenReading | None = None  # the latest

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

    def study_values(self, row: Row, point: Point) -> list[float]:
        return row["volumes"]

    def reading_per_nominal(self) -> float:
        water = min(max(self.room.get("temperature", 20), _COLDEST), _WARMEST)
        return 1 / k_factor(water, self.planned["expansion"], _USUAL_AIR)

    def measure(self, review: Review) -> Script[None]:
        """Works through a queue of fills. One to be redone joins its end, to leave the run unbroken."""
        points = dict(enumerate(self.planned["points"], 1))
        queue = [(number, repeat) for number in points for repeat in self._repeats(number)]
        if self._in_turn:
            queue.sort(key=lambda fill: (fill[1], points[fill[0]]["nominal"]))
        fills: Fills = {number: {} for number in points}  # of the points that are not yet accepted
        while queue:
            number, repeat = queue[0]
            try:
                fills[number][repeat] = yield from self.take_repeat(
                    self.repeat_at(number, points[number], repeat)
                )
                del queue[0]
                queue += self._without_wet_tare(fills)
                yield from self._check_first_water(fills)
                if odd := (yield from self.disowned_repeat(points[number], fills[number])):
                    del fills[number][odd]
                    yield from self._requeue(queue, number, [odd])
            except SkipItem:
                queue.clear()
            except SkipPoint:
                queue[:] = [fill for fill in queue if fill[0] != number]
            for done in [each for each in fills if all(each != fill[0] for fill in queue)]:
                taken = fills.pop(done)
                if taken and (yield from review(self.attempt(done, points[done], taken))):
                    fills[done] = {}
                    yield from self._requeue(queue, done, self._repeats(done))

    def take_repeat(self, repeat: Repeat) -> Script[Readings]:
        if not self._in_turn:
            self._level = inf
        mass = yield from (self._weighed(repeat) if "mass" in self.sensors else self._keyed_mass(repeat))
        self._level = repeat.point["nominal"]
        return {"mass": mass, "water_temperature": (yield from self._water_temperature(repeat))}

    @property
    def _in_turn(self) -> bool:
        return self.planned["points"][0]["take"].get("in_turn", False)

    def _repeats(self, number: int) -> list[int]:
        return list(range(1, self.repeat_count(self.planned["points"][number - 1]) + 1))

    def _requeue(self, queue: list[tuple[int, int]], number: int, repeats: list[int]) -> Script[None]:
        again = [(number, repeat) for repeat in repeats]
        if self._in_turn and any(other != number for other, _repeat in queue):
            queue += again
            name = self.point_name(number, self.planned["points"][number - 1])
            text = _("This mark will be filled again after the others")
            yield from notice(f"{self.item['name']}/{number}/later", name, text)
        else:
            queue[:0] = again

    def _without_wet_tare(self, fills: Fills) -> list[tuple[int, int]]:
        """Takes out the fills that rest on a disowned tare, and names them."""
        wet, self._wet_tare = self._wet_tare, None
        spoiled = [
            (number, repeat)
            for number, taken in fills.items()
            for repeat, readings in taken.items()
            if wet and wet.answers[0] in readings["mass"].answers
        ]
        for number, repeat in spoiled:
            del fills[number][repeat]
        return spoiled

    def _keyed_mass(self, repeat: Repeat) -> Script[TakenReading]:
        nominal, resolution = repeat.point["nominal"], repeat.point["resolution"] or 0.01
        line = amount(nominal, self.item["unit"])
        if nominal > self._level:
            text = _("Fill on to {line}, key in the whole mass", line=line)
        else:
            text = _("Tare it dry, fill to {line}, key in the mass", line=line)
        keyed = repeat.place.number("mass", text, "g", None, resolution, resolution, 2 * self.span, nominal)
        return (yield from checked(keyed, Expectation(), [self.on_trend(repeat)]))

    def _weighed(self, repeat: Repeat) -> Script[TakenReading]:
        nominal, resolution = repeat.point["nominal"], repeat.point["resolution"] or 0.01
        scale = scale_of(self.sensors, "mass", "g", max(2, decimals_of(resolution)), 1, 2.5 * resolution)
        line = amount(nominal, self.item["unit"])
        text = _("Fill with water to {line}, then OK", line=line)
        while True:
            if self._tare is None or nominal <= self._level:
                self._tare = yield from self._tared(repeat, scale)
                self._level = 0
            prompt = repeat.place.capture("mass", text, scale, nominal)
            try:
                mass = yield from against(
                    self._tare, prompt, Expectation(low=resolution), [self.on_trend(repeat)], _TARE_LIFE
                )
            except Again:
                self._level = inf
                text = _("Fill with water to {line}, then OK", line=line)
                continue
            if mass is not None:
                return mass
            if self._tare.queried and not self._level:  # the tare is the likelier slip
                self._level = inf
            else:
                text = _("Add or draw off water to {line}, then OK", line=line)

    def _tared(self, repeat: Repeat, scale: Scale) -> Script[TakenReading]:
        last, tolerance = self._tare, max(_TARE_SHARE * self.span, 2 * scale.band)

        def odd(tare: TakenReading) -> Text | None:
            if last and abs(tare.value - last.value) <= tolerance:
                return None
            if tare.value < _LIGHTEST_VESSEL:
                return _("The balance shows {value:.5g} g. Is the vessel on it?", value=tare.value)
            if last:
                change = tare.value - last.value
                return _("{change:+.4g} g since the last tare. Same vessel, and dry?", change=change)
            if tare.value > self.span + 1000:
                return _("{value:.5g} g is heavy. Is the vessel empty?", value=tare.value)
            return None

        tare = yield from checked(repeat.place.capture("zero", _TARE, scale, 0.0), Expectation(), [odd])
        if self._in_turn and last and tare.value >= _LIGHTEST_VESSEL and last.value - tare.value > tolerance:
            doubt = _(
                "The last tare was {excess:.4g} g more. If wet, redo its fills",
                excess=last.value - tare.value,
            )
            if not (yield from stands(last, doubt, "/wet")):
                self._wet_tare = last
        return tare

    def _water_temperature(self, repeat: Repeat) -> Script[TakenReading]:
        if "temperature" in self.sensors:
            text = _("Put the probe in the water, then OK")
            # A probe would carry water out of the vessel in the middle of a run.
            if self._in_turn and len(self.planned["points"]) > 1:
                text = _("Put the probe in the jug of water, then OK")
            scale = scale_of(self.sensors, "temperature", "°C", 2)
            prompt: Capture | Number = repeat.place.capture("water_temperature", text, scale, None)
        else:
            text = _("Key in the water's temperature")
            prompt = repeat.place.number("water_temperature", text, "°C", None, 0.1, _COLDEST, _WARMEST, 20)
        usual = _WATER._replace(tolerance=inf) if self._water else _WATER
        self._water = water = yield from checked(prompt, usual, [self._odd_water])
        return _within_tables(water)

    def _check_first_water(self, fills: Fills) -> Script[None]:
        """The first temperature had no fellow. If the second is kept against it, it is the odd one."""
        taken = [readings for repeats in fills.values() for readings in repeats.values()]
        if len(taken) != 2 or self._water is None or not self._water.queried:
            return
        earlier = min(taken, key=lambda readings: readings["water_temperature"].answers)
        first = earlier["water_temperature"]
        if not first.queried and not (yield from stands(first, self._unlike_last(first), "/fellows")):
            again = yield from checked(first.prompt, _WATER, [self._unlike_last])
            earlier["water_temperature"] = _within_tables(again)

    def _unlike_last(self, water: TakenReading) -> Text | None:
        if self._water is None or at_most(abs(water.value - self._water.value), _WATER_CHANGE):
            return None
        return _(
            "{value:.1f} °C against {last:.1f} °C. Was the probe in water?",
            value=water.value,
            last=self._water.value,
        )

    def _odd_water(self, water: TakenReading) -> Text | None:
        last = self._water
        if (unlike := self._unlike_last(water)) is not None:
            return unlike
        if (last is None or self._from_room(last) is None) and (room := self._from_room(water)) is not None:
            return _(
                "Water at {value:.1f} °C is over {allowed:g} °C from the room's {room:g}",
                value=water.value,
                allowed=self.conditions["water_from_room"],
                room=room,
            )
        return None

    def _from_room(self, water: TakenReading) -> float | None:
        """The room's temperature, or else the nearest that it may have, if the water is too far from it."""
        bounds: Bounds = self.conditions.get("temperature", {})
        nearest = min(max(water.value, bounds.get("min", -inf)), bounds.get("max", inf))
        room = self.room.get("temperature", nearest)
        allowed = self.conditions.get("water_from_room")
        return None if allowed is None or at_most(abs(water.value - room), allowed) else room


def _within_tables(water: TakenReading) -> TakenReading:
    return water._replace(value=min(max(water.value, _COLDEST), _WARMEST))
