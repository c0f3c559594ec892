"""A platinum thermometer on a MAX31865, read a step at a time so that no poll waits."""

from collections.abc import Generator
from contextlib import suppress
from math import inf

from sensors import adafruit
from sensors.clock import Clock
from sensors.faults import SensorFault
from sensors.spi import SpiDev, configure
from sync.i18n import Catalogue

_ = Catalogue("sensors")

_A, _B, _C = 3.9083e-3, -5.775e-7, -4.183e-12  # IEC 60751
_RANGE = (-50.0, 250.0)  # °C; beyond it the probe counts as shorted or open
_WRITE, _CONFIG, _THRESHOLDS = 0x80, 0x00, 0x03
_BIAS, _ONE_SHOT, _THREE_WIRE, _FAULT_CYCLE, _FILTER_50 = 0x80, 0x20, 0x10, 0x04, 0x01
_STATUS_FAULTS = ((0x04, "rtd-voltage"), (0xA0, "rtd-open"), (0x40, "rtd-short"), (0x18, "rtd-wiring"))
_INTERVAL, _LONGEST_INTERVAL = 0.25, 1.25  # seconds from one reading to the next
_PAUSE = 0.5


def resistance_ratio(celsius: float) -> float:
    """R(t) / R(0 °C) by IEC 60751."""
    below_zero = _C * (celsius - 100) * celsius**3 if celsius < 0 else 0.0
    return 1 + _A * celsius + _B * celsius**2 + below_zero


def temperature(ratio: float) -> float:
    """The inverse of resistance_ratio, in °C."""
    celsius = (ratio - 1) / _A
    for _ in range(10):
        celsius -= (resistance_ratio(celsius) - ratio) / (_A + 2 * _B * celsius)
    return celsius


class _Bus:
    """busio.SPI over spidev. Chip select ends with each transfer, so address and data go as one."""

    def __init__(self, spi: SpiDev) -> None:
        self._spi = spi
        self._unsent: list[int] = []

    def try_lock(self) -> bool:
        return True

    def configure(self, baudrate: int, polarity: int, phase: int) -> None:
        """PT100 has configured the bus once and for all."""

    def write(self, buffer: bytearray, end: int) -> None:
        self._unsent += buffer[:end]

    def readinto(self, buffer: bytearray, end: int) -> None:
        address, self._unsent = self._unsent, []
        buffer[:end] = self._spi.xfer2(address + [0] * end)[len(address) :]

    def unlock(self) -> None:
        data, self._unsent = self._unsent, []
        if data:
            self._spi.xfer2(data)


class PT100:
    """Up to four readings a second. `lead_ohms` is both leads of a 2-wire probe together.

    The measuring current warms the probe. Lowering `duty`, the share of the time for which it may flow,
    spaces the readings out.
    """

    def __init__(
        self,
        spi: SpiDev,
        clock: Clock,
        *,
        wires: int = 4,
        mains: int = 50,
        reference_ohms: float = 430.0,
        nominal_ohms: float = 100.0,
        lead_ohms: float = 0.0,
    ) -> None:
        if wires not in (2, 3, 4):
            raise ValueError(_("a PT100 has 2, 3 or 4 wires, not {wires}", wires=repr(wires)))
        if mains not in (50, 60):
            raise ValueError(_("the mains frequency is 50 or 60 Hz, not {mains}", mains=repr(mains)))
        if not 0 <= lead_ohms < inf or (lead_ohms and wires != 2):
            raise ValueError(_("the lead resistance is 0 Ω or more, and only for a 2-wire probe"))
        low, high = (nominal_ohms * resistance_ratio(limit) + lead_ohms for limit in _RANGE)
        if not 0 < nominal_ohms < high < reference_ohms <= 20 * nominal_ohms:
            raise ValueError(
                _(
                    "a {reference_ohms} Ω reference does not suit a {nominal_ohms} Ω probe: boards have 430 Ω"
                    " for a PT100 and 4300 Ω for a PT1000",
                    reference_ohms=reference_ohms,
                    nominal_ohms=nominal_ohms,
                )
            )
        self.ohms: float | None = None
        self.duty = 1.0
        self._spi = spi
        self._clock = clock
        self._wires = wires
        self._mains = mains
        self._ohms_per_count = reference_ohms / 32768
        self._nominal_ohms = nominal_ohms
        self._lead_ohms = lead_ohms
        self._config = (_THREE_WIRE if wires == 3 else 0) | (_FILTER_50 if mains == 50 else 0)
        self._thresholds = [
            byte for ohms in (high, low) for byte in (int(ohms / self._ohms_per_count) << 1).to_bytes(2)
        ]
        self._steps = self._measure()
        self._fault: str | None = None
        self._polled_at = self._started_at = self._due = -inf
        configure(spi, mode=1, hertz=500_000)

    def poll(self) -> float | None:
        """The temperature in °C, or None until the next reading is complete."""
        now = self._clock.monotonic()
        if now - self._polled_at > _PAUSE:
            self._steps, self._due, self._fault = self._measure(), now, None
        self._polled_at = now
        celsius = self._advance() if now >= self._due else None
        if self._fault:
            raise SensorFault(self._fault, "temperature")
        return celsius

    def close(self) -> None:
        """Switch the probe's current off."""
        self._polled_at = -inf
        with suppress(OSError):
            self._write_config(0)

    def _advance(self) -> float | None:
        celsius = None
        try:
            wait = next(self._steps)
            self._due = self._clock.monotonic() + wait
            return None
        except StopIteration as finished:
            celsius = finished.value
        except OSError:
            self._fault = "spi-unavailable"
        heated_for = self._clock.monotonic() - self._started_at
        interval = min(max(_INTERVAL, heated_for / self.duty), _LONGEST_INTERVAL)
        self._steps, self._due = self._measure(), self._started_at + interval
        return celsius

    def _write_config(self, bits: int) -> None:
        self._spi.xfer2([_WRITE | _CONFIG, self._config | bits])

    def _measure(self) -> Generator[float, None, float | None]:
        """One reading, yielding the seconds to wait between its steps."""
        self._started_at = self._clock.monotonic()
        # Set up afresh each time: a chip that lost power has forgotten its wires and filter.
        chip = adafruit.MAX31865(_Bus(self._spi), None, wires=self._wires, filter_frequency=self._mains)
        self._spi.xfer2([_WRITE | _THRESHOLDS, *self._thresholds])
        chip.clear_faults()
        chip.bias = True
        yield 0.005  # the input filter needs 1.5 ms
        self._write_config(_BIAS | _ONE_SHOT)
        yield 0.067  # a conversion takes up to 66 ms
        # After the conversion, so that a lead that failed during it is caught.
        self._write_config(_BIAS | _FAULT_CYCLE)
        yield 0.001
        config, high_byte, low_byte, *thresholds, status = self._spi.xfer2([_CONFIG] + [0] * 8)[1:]
        chip.bias = False
        counts = high_byte << 7 | low_byte >> 1
        self._fault = next((code for bits, code in _STATUS_FAULTS if status & bits), None)
        # A stuck SDO raises no fault bit, but cannot echo our settings either.
        echoed = config == self._config | _BIAS and thresholds == self._thresholds
        if not echoed or (not self._fault and (low_byte & 1 or not counts)):
            self._fault = "rtd-missing"
        if self._fault:
            return None
        self.ohms = counts * self._ohms_per_count - self._lead_ohms
        return temperature(self.ohms / self._nominal_ohms)
