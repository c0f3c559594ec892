"""A sensor's recent readings, and whether they have settled."""

from collections import deque
from collections.abc import Callable
from math import inf
from typing import Protocol

from edge.core.statistics import mean, standard_deviation
from edge.rig.equipment.shapes import SensorName
from edge.rig.equipment.spikes import Sample, SpikeFilter
from sensors.faults import SensorFault
from sensors.instruments import Reading
from sensors.parts import Part
from sensors.pt100 import PT100
from sync.domain.record import Evidence

# Readings that must agree. Water is judged over 5 s, because a probe creeps to its value.
_WINDOWS: dict[SensorName, int] = {
    "force": 10,
    "temperature": 4,
    "mass": 3,
    "room_temperature": 3,
    "room_humidity": 3,
}
# Seconds that they must cover. At 80 samples/s, ten readings would be over before a load stopped swinging.
_SPANS: dict[SensorName, float] = {"force": 0.75, "temperature": 4.9}
_STALE_AFTER = 1.5  # seconds
# The share of the time for which a PT100 carries current. Its self-heating in the budget rests on the first.
_DUTY_WANTED, _DUTY_IDLE = 0.18, 0.07


class Driver(Protocol):
    def poll(self) -> float | Reading | None: ...


class Channel:
    """With `raw_band`, a steady reading's band in the driver's unit, spikes never reach `samples`."""

    def __init__(self, name: SensorName, part: Part[Driver], raw_band: float | None = None) -> None:
        self._part = part
        self._filter = SpikeFilter(raw_band) if raw_band else None
        self._heard_at = -inf
        self.samples: deque[Sample] = deque(maxlen=200)
        self.fault: SensorFault | None = None
        self._window = _WINDOWS[name]
        self._span = _SPANS.get(name, 0.0)

    @property
    def driver(self) -> Driver | None:
        """The driver, unless its bus is out of order."""
        return self._part.device

    @property
    def rejected(self) -> int:
        """How many readings have been thrown away, by the driver or as spikes."""
        return int(getattr(self.driver, "rejected", 0)) + self.spikes

    @property
    def spikes(self) -> int:
        """How many well-timed readings have been thrown away because their neighbours belied them."""
        return self._filter.dropped if self._filter else 0

    def poll(self, now: float, wanted: bool = True) -> None:
        """Take the driver's next sample or its fault, without waiting. A probe not `wanted` slows down."""
        if isinstance(self.driver, PT100):
            self.driver.duty = _DUTY_WANTED if wanted else _DUTY_IDLE
        try:
            found = self._part.use(lambda driver: driver.poll())
        except SensorFault as fault:
            self.fault = fault
            self._forget()
            return
        self.fault = None
        if found is not None:
            if now - self._heard_at > 2 * _STALE_AFTER:
                self._forget()
            self._heard_at = now
            value, stable = found if isinstance(found, Reading) else (found, True)
            sample = Sample(now, value, stable)
            self.samples.extend(self._filter.passed(sample) if self._filter else [sample])

    def _forget(self) -> None:
        self.samples.clear()
        if self._filter:
            self._filter.reset()

    def latest(self, now: float) -> float | None:
        """The newest raw reading, unless it is stale."""
        if self.samples and now - self.samples[-1].at <= _STALE_AFTER:
            return self.samples[-1].raw
        return None

    def window(self, now: float) -> list[Sample]:
        """The readings by which steadiness is judged at `now`, or none if they are too few or stale."""
        samples = [sample for sample in self.samples if sample.at <= now]
        if len(samples) < self._window or now - samples[-1].at > _STALE_AFTER:
            return []
        since = min(samples[-self._window].at, samples[-1].at - self._span)
        return [sample for sample in samples if sample.at >= since] if samples[0].at <= since else []

    def settled(
        self, now: float, convert: Callable[[float], float], band: float
    ) -> tuple[float, Evidence] | None:
        """The mean of the readings up to `now`, with its evidence, if they are within `band` and level."""
        window = self.window(now)
        if not window or not all(sample.stable for sample in window):
            return None
        values = [convert(sample.raw) for sample in window]
        half = len(values) // 2
        spread, trend = max(values) - min(values), mean(values[-half:]) - mean(values[:half])
        if spread > band or (half > 1 and abs(trend) > band / 5):
            return None
        return mean(values), {"count": len(values), "spread": spread, "s": standard_deviation(values)}
