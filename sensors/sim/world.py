"""The physical side of the sensors: what they feel, how slowly, and how imperfectly."""

from dataclasses import dataclass
from math import exp, sqrt
from random import Random

from sensors.clock import Clock


class Settling:
    """A quantity that follows its target with a first-order lag."""

    def __init__(self, clock: Clock, value: float, time_constant: float) -> None:
        self.target = self._start = value
        self._clock = clock
        self._time_constant = time_constant
        self._since = clock.monotonic()

    def move_to(self, target: float) -> None:
        now = self._clock.monotonic()
        self._start, self._since, self.target = self.at(now), now, target

    def at(self, time: float) -> float:
        remaining = exp(-max(time - self._since, 0.0) / self._time_constant)
        return self.target + (self._start - self.target) * remaining


class Wander:
    """Noise about zero that remembers its past for `time_constant` seconds (Ornstein-Uhlenbeck)."""

    def __init__(self, random: Random, rms: float, time_constant: float) -> None:
        self._random = random
        self._rms = rms
        self._time_constant = time_constant
        self._time = float("-inf")
        self._value = 0.0

    def at(self, time: float) -> float:
        if time > self._time:
            kept = exp((self._time - time) / self._time_constant)
            self._value = self._random.gauss(self._value * kept, self._rms * sqrt(1 - kept**2))
            self._time = time
        return self._value


@dataclass(frozen=True)
class Cell:
    """A strain-gauge load cell. Nonlinearity and hysteresis are fractions of capacity, at half load."""

    capacity: float = 500.0  # N
    rated_output: float = 2.0  # mV/V at capacity
    zero_offset: float = 0.012  # mV/V
    gain_error: float = 0.0  # fraction of the reading
    nonlinearity: float = 0.0
    hysteresis: float = 0.0
    drift: float = 0.0  # fraction of capacity per hour
    noise: float = 1.2e-5  # mV/V rms at 10 samples/s: 50 nV on 4.3 V
    time_constant: float = 0.04

    def output(self, newtons: float, peak: float, hours: float) -> float:
        """mV/V under a load, when the largest since the cell was last empty was `peak`."""
        load, top = newtons / self.capacity, peak / self.capacity
        bow = 4 * self.nonlinearity * load * (1 - abs(load))
        loop = 4 * self.hysteresis * load * (top - load) if 0 < load < top else 0.0
        fraction = load * (1 + self.gain_error) + bow + loop + self.drift * hours
        return self.zero_offset + self.rated_output * fraction


@dataclass(frozen=True)
class Probe:
    """A PT100 that takes t for t * (1 + slope_error) + offset."""

    offset: float = 0.0  # °C
    slope_error: float = 0.0
    wires: int = 4
    lead_ohms: float = 0.0  # each lead
    noise: float = 0.004  # Ω rms, a third of a step
    time_constant: float = 0.3
    in_air: bool = False  # still air, rather than stirred water

    def self_heating(self) -> tuple[float, float]:
        """Kelvins for each watt in the element, and the seconds in which it warms and cools."""
        return (400.0, 10.0) if self.in_air else (20.0, self.time_constant)

    def ohms(self, celsius: float) -> float:
        # IEC 60751, kept apart from the driver's so that a slip in one shows against the other.
        t = celsius * (1 + self.slope_error) + self.offset
        return 100 + t * (0.39083 - t * (5.775e-5 + (4.183e-10 * (t - 100) * t if t < 0 else 0)))
