"""The whole simulated bench: the wires that drivers attach to, and the world behind them."""

from collections.abc import Callable
from random import Random

from sensors.clock import Clock
from sensors.gpio import BUTTON_PINS, BUZZER_PIN, HX711_CLOCK_PIN, HX711_DATA_PIN, LED_PIN
from sensors.sim.gpio import Contact, SimulatedGPIO
from sensors.sim.hx711 import HX711Chip, HX711OnSpi
from sensors.sim.instruments import Balance, Gauge
from sensors.sim.max31865 import MAX31865Chip
from sensors.sim.serial_line import SerialLine
from sensors.sim.world import Cell, Probe, Settling, Wander
from sync.i18n import Catalogue

_ = Catalogue("sensors")

__all__ = [
    "BUTTON_PINS",
    "BUZZER_PIN",
    "FAULTS",
    "HX711_CLOCK_PIN",
    "HX711_DATA_PIN",
    "LED_PIN",
    "Bench",
    "Cell",
    "Probe",
]

FAULTS = (
    "hx711-stalls",
    "hx711-spikes",
    "hx711-missing",
    "hx711-stuck-low",
    "slow-gpio",
    "overload",
    "unsteady-hand",
    "rtd-open",
    "rtd-short",
    "rtd-missing",
    "rtd-stuck-high",
    "rtd-force-open",
    "rtd-wiring",
    "rtd-voltage",
    "balance-noise",
    "balance-unplugged",
    "balance-silent",
    "balance-overload",
    "gauge-unplugged",
    "gauge-silent",
    "room-unplugged",
    "room-silent",
)
_SPIKE_EVERY = 30  # conversions
_SPIKE_SIZES = (5.0, 300.0)  # N


class Bench:
    def __init__(
        self,
        clock: Clock,
        seed: int = 0,
        *,
        cell: Cell | None = None,
        probe: Probe | None = None,
        rate: float = 10,
        balance: str = "mt-sics",
        balance_capacity: float = 32_000.0,
    ) -> None:
        self.cell = cell or Cell()
        self.probe = probe or Probe()
        self._clock = clock
        self._seed = seed
        self._started = clock.monotonic()
        self._faults: set[str] = set()
        self._force = Settling(clock, 0.0, self.cell.time_constant)
        self._peak = 0.0
        self._by_hand = False
        self._wander = Wander(self._random("hand"), rms=0.2, time_constant=0.5)
        self._spikes = self._random("spikes")
        self._conversions = self._spike_at = 0
        self._pan = Settling(clock, 0.0, 0.1)
        self._water = Settling(clock, 20.0, self.probe.time_constant)
        self.room(20.0, 50.0)
        self._cell_noise = self._random("cell")
        self._balance_parity = "E" if balance == "and" else "N"
        self._balance = Balance(
            balance, clock, self._pan, balance_capacity, self._random("balance"), self._faults
        )
        self._lines: dict[str, SerialLine] = {}

        self.gpio = SimulatedGPIO()
        self.hx711 = HX711Chip(clock, self._bridge, self._random("hx711"), self._faults, rate)
        self.gpio.sources[HX711_DATA_PIN] = self.hx711.dout
        self.gpio.sinks[HX711_CLOCK_PIN] = self.hx711.sck
        self.hx711_spi = HX711OnSpi(self.hx711, clock)
        self.pt100_spi = MAX31865Chip(clock, self._water.at, self.probe, self._random("rtd"), self._faults)
        self._contacts = {name: Contact(clock, self._random(name)) for name in BUTTON_PINS}
        for name, contact in self._contacts.items():
            self.gpio.sources[BUTTON_PINS[name]] = contact.level

    @property
    def balance_port(self) -> str:
        return self._line("balance").path

    @property
    def gauge_port(self) -> str:
        return self._line("gauge").path

    @property
    def room_port(self) -> str:
        return self._line("room").path

    def room(self, celsius: float, humidity: float, drift: float = 0.0) -> None:
        """Set the room's air, which from now on warms by `drift` °C an hour."""
        since = self._clock.monotonic()
        self._air: Callable[[float], tuple[float, float]] = lambda time: (
            celsius + drift * (time - since) / 3600,
            humidity,
        )

    def load(self, newtons: float, *, resting: float = 0.0) -> None:
        """Set the whole force on the load cell and on the gauge.

        Weights or a pot give `resting` newtons of it, and a hand gives the rest.
        """
        self._by_hand = newtons != resting
        self._peak = max(self._peak, newtons) if self._force.target > 0 else newtons
        self._force.move_to(newtons)

    def force(self, time: float) -> float:
        """The true force in newtons, now or a moment ago."""
        unsteady = self._by_hand and "unsteady-hand" in self._faults
        return self._force.at(time) + (self._wander.at(time) if unsteady else 0.0)

    def place(self, grams: float) -> None:
        """Set the total on the balance's pan."""
        self._pan.move_to(grams)

    def water(self, celsius: float) -> None:
        self._water.move_to(celsius)

    def press(self, button: str) -> None:
        self._contacts[button].move(closed=True)

    def release(self, button: str) -> None:
        self._contacts[button].move(closed=False)

    def inject(self, fault: str) -> None:
        self._faults.add(_known(fault))
        self._update_lines()

    def repair(self, fault: str) -> None:
        if _known(fault) not in self._faults:
            return
        self._faults.remove(fault)
        if fault == "hx711-missing":
            self.hx711.power_on()
        elif fault == "rtd-missing":
            self.pt100_spi.power_on()
        self._update_lines()

    def close(self) -> None:
        while self._lines:
            self._lines.popitem()[1].close()

    def _random(self, part: str) -> Random:
        """A stream for each part, so that polling one sensor does not change another's noise."""
        return Random(f"{self._seed} {part}")

    def _bridge(self, time: float) -> float:
        if "overload" in self._faults:
            return 20.0  # mV/V: saturates every gain
        output = self.cell.output(self.force(time), self._peak, (time - self._started) / 3600)
        output += self._spike() * self.cell.rated_output / self.cell.capacity
        return self._cell_noise.gauss(output, self.cell.noise * (1.8 if self.hx711.rate > 40 else 1))

    def _spike(self) -> float:
        """Newtons too many. The spike falls anywhere among its 30 conversions, so two may be neighbours."""
        if "hx711-spikes" not in self._faults:
            return 0.0
        place = self._conversions % _SPIKE_EVERY
        self._conversions += 1
        if place == 0:
            self._spike_at = self._spikes.randrange(_SPIKE_EVERY)
        return self._spikes.uniform(*_SPIKE_SIZES) if place == self._spike_at else 0.0

    def _line(self, name: str) -> SerialLine:
        """Cables are made on demand, since each one costs a little on every sleep."""
        if name not in self._lines:
            random = self._random(f"{name} line")
            if name == "balance":
                line = SerialLine(self._clock, self._balance.answer, random, self._balance_parity)
            elif name == "room":
                from sensors.sim.room import RoomSensorLine

                line = RoomSensorLine(self._clock, lambda time: self._air(time), random)
            else:
                line = SerialLine(self._clock, Gauge(self._clock, self.force, random).answer, random)
            self._lines[name] = line
            self._update_lines()
        return self._lines[name]

    def _update_lines(self) -> None:
        self.gpio.slow_on = self._clock if "slow-gpio" in self._faults else None
        for name, line in self._lines.items():
            line.noisy = f"{name}-noise" in self._faults
            line.silent = f"{name}-silent" in self._faults
            line.plug(f"{name}-unplugged" not in self._faults)


def _known(fault: str) -> str:
    if fault not in FAULTS:
        raise ValueError(
            _("unknown fault {fault}: choose from {choices}", fault=repr(fault), choices=", ".join(FAULTS))
        )
    return fault
