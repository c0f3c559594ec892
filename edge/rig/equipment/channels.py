"""A sensor's recent readings, and whether they have settled."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple, Protocol

from edge.core.statistics import mean, standard_deviation
from edge.rig.equipment.shapes import SensorName
from sensors.faults import SensorFault
from sensors.instruments import Reading
from sync.domain.record import Evidence

# Readings that must agree. Water is judged over 5 s, because a probe creeps to its value.
_WINDOWS: dict[SensorName, int] = {"force": 10, "temperature": 20, "mass": 3}
_STALE_AFTER = 1.5  # seconds


class Driver(Protocol):
    def poll(self) -> float | Reading | None: ...


class Sample(NamedTuple):
    at: float
    raw: float
    stable: bool  # in the instrument's own view


class Channel:
    def __init__(self, name: SensorName, driver: Driver) -> None:
        self.driver = driver
        self.samples: deque[Sample] = deque(maxlen=200)
        self.fault: SensorFault | None = None
        # At 80 samples/s, ten readings would be over before a load had stopped swinging.
        self._window = _WINDOWS[name]
        self._span = 0.75 if name == "force" else 0.0

    @property
    def rejected(self) -> int:
        """How many readings the driver has thrown away, if it counts them."""
        return int(getattr(self.driver, "rejected", 0))

    def poll(self, now: float) -> None:
        """Take the driver's next sample or its fault, without waiting."""
        try:
            found = self.driver.poll()
        except SensorFault as fault:
            self.fault = fault
            self.samples.clear()
            return
        self.fault = None
        if found is not None:
            if self.samples and now - self.samples[-1].at > 2 * _STALE_AFTER:
                self.samples.clear()
            value, stable = found if isinstance(found, Reading) else (found, True)
            self.samples.append(Sample(now, value, stable))

    def latest(self, now: float) -> float | None:
        """The newest raw reading, unless it is stale."""
        if self.samples and now - self.samples[-1].at <= _STALE_AFTER:
            return self.samples[-1].raw
        return None

    def settled(
        self, now: float, convert: Callable[[float], float], band: float
    ) -> tuple[float, Evidence] | None:
        """The mean of the latest readings, with its evidence, if they are within `band` and level."""
        if self.latest(now) is None or len(self.samples) < self._window:
            return None
        since = min(self.samples[-self._window].at, self.samples[-1].at - self._span)
        window = [sample for sample in self.samples if sample.at >= since]
        if self.samples[0].at > since or not all(sample.stable for sample in window):
            return None
        values = [convert(sample.raw) for sample in window]
        half = len(values) // 2
        spread, trend = max(values) - min(values), mean(values[-half:]) - mean(values[:half])
        if spread > band or (half > 1 and abs(trend) > band / 5):
            return None
        return mean(values), {"count": len(values), "spread": spread, "s": standard_deviation(values)}
