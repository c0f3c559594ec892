"""The HX711 load-cell converter, clocked from GPIO pins or by an SPI bus.

A frame has no checksum and a broken one can look right, so frames are judged by their timing.
"""

from abc import ABC, abstractmethod
from collections import deque
from math import inf

from sensors import adafruit, fast_pin
from sensors.clock import Clock
from sensors.faults import SLOW_PULSES, SensorFault
from sensors.gpio import GPIO, claim
from sensors.spi import SpiDev, configure
from sync.i18n import Catalogue

_ = Catalogue("sensors")

_PULSES = {
    128: adafruit.HX711.CHAN_A_GAIN_128,
    64: adafruit.HX711.CHAN_A_GAIN_64,
    32: adafruit.HX711.CHAN_B_GAIN_32,
}
_LONGEST_PULSE = 50e-6  # the chip powers down at 60 µs
_SLOWEST, _FASTEST = 0.85, 1.2  # of the nominal rate; chips set to 80/s have been measured at 94/s
_SETTLING_CONVERSIONS = 4
_PAUSE = 0.5  # seconds between polls after which what we knew is out of date
_MISSING_AFTER = 1.0
_TOO_SLOW_AFTER = 3.0
_UNREADABLE_AFTER = 5.0
_STUCK_FRAMES = 3
_OVERLOADED_FRAMES = 3  # fewer in a row are spikes
_ALL_ONES = 0xFFFFFF


class Converter(ABC):
    """What both back ends share: when to read, which frames to believe, and what a failure means."""

    def __init__(self, clock: Clock, gain: int, rate: int, limit: float) -> None:
        if gain not in _PULSES:
            raise ValueError(
                _("the HX711's gain is 128 or 64 (channel A) or 32 (channel B), not {gain}", gain=repr(gain))
            )
        if rate not in (10, 80):
            raise ValueError(_("the HX711's rate is 10 or 80 samples/s, not {rate}", rate=repr(rate)))
        if not limit > 0:
            raise ValueError(_("the overload limit must be above 0 mV/V, not {limit}", limit=repr(limit)))
        self.frames = self.rejected = 0
        # Seconds between polls at which no conversion is lost, even if a poll comes a little late.
        self.poll_within = 1 / (3 * rate)
        self._clock = clock
        self._gain = gain
        self._rate = rate
        self._limit = limit
        self._shortest_period = 1 / (rate * _FASTEST)
        self._longest_period = 1 / (rate * _SLOWEST)
        self._polled_at = self._busy_at = self._settled_at = -inf
        self._frame_times: deque[float] = deque(maxlen=5)
        self._longest_pulses: deque[float] = deque(maxlen=9)  # of the latest frames
        self._fault: str | None = None
        self._answered_at = self._believed_at = -inf
        self._stuck_frames = self._overloaded_frames = 0

    @abstractmethod
    def _data_high(self) -> bool: ...

    @abstractmethod
    def _shift_in(self, pulses: int) -> int | None:
        """The frame's 24 bits, or None if a pulse may have been too long."""

    @abstractmethod
    def _power_cycle(self) -> None: ...

    @property
    def pulse(self) -> float | None:
        """Seconds that a frame's longest clock pulse usually takes, or None if none has been timed."""
        pulses = sorted(self._longest_pulses)
        return pulses[len(pulses) // 2] if pulses else None

    def poll(self) -> float | None:
        """The bridge's output in mV/V, or None if there is no new conversion to believe."""
        now = self._clock.monotonic()
        resumed = now - self._polled_at > _PAUSE
        self._polled_at = now
        if resumed:
            self._fault, self._stuck_frames = None, 0
            self._answered_at = self._believed_at = now
        value = None
        if self._ready():
            value = self._read(resumed)
        elif now - self._answered_at > _MISSING_AFTER:
            self._fault = "hx711-missing"
            self._believed_at = now
        unread_for = now - self._believed_at
        if unread_for > _TOO_SLOW_AFTER and (pulse := self.pulse) and pulse > _LONGEST_PULSE:
            self._fault = "hx711-timing"
            raise SensorFault(self._fault, "force", f"{pulse * 1e6:.0f} µs", words=SLOW_PULSES)
        if self._fault is None and unread_for > _UNREADABLE_AFTER:
            self._fault = "hx711-timing"
        if self._fault:
            raise SensorFault(self._fault, "force")
        return value

    def _ready(self) -> bool:
        now = self._clock.monotonic()
        if self._data_high():
            self._busy_at = now
            return False
        return True

    def _read(self, resumed: bool) -> float | None:
        late = self._clock.monotonic() - self._busy_at > self._shortest_period * 0.9
        if late and (resumed or self._rate == 80):
            # This conversion may be overwritten as we read it: clear it away and take the next.
            cleared = self._frame() is not None
            if not (cleared and self._rate == 80 and self._await_conversion()):
                return None
        return self._believe()

    def _await_conversion(self) -> bool:
        """At 80 samples/s the next conversion is under 15 ms away, and the next poll may be late too."""
        deadline = self._clock.monotonic() + self._longest_period
        while not self._ready():
            if self._clock.monotonic() > deadline:
                return False
            self._clock.sleep(0.001)
        return True

    def _believe(self) -> float | None:
        converted_after = self._busy_at
        bits = self._frame()
        if bits is None or converted_after < self._settled_at:
            return None
        # All ones is what a loose DOUT gives; losing a true -1 costs nothing.
        if self._clock.monotonic() - converted_after > self._shortest_period or bits == _ALL_ONES:
            self.rejected += 1
            return None
        self._believed_at = self._answered_at
        counts = bits - (1 << 24) if bits >> 23 else bits
        value = counts * 1000 / (self._gain << 24)  # full scale is ±0.5 / gain of the excitation
        overloaded = bits in (0x7FFFFF, 0x800000) or abs(value) > self._limit
        if not overloaded and self._overloaded_frames < _OVERLOADED_FRAMES:
            self.rejected += self._overloaded_frames
        self._overloaded_frames = self._overloaded_frames + 1 if overloaded else 0
        self._fault = "overload" if self._overloaded_frames >= _OVERLOADED_FRAMES else None
        return None if overloaded else value

    def _frame(self) -> int | None:
        """Clock one frame out and leave the chip in step; None if the frame is unsound."""
        started, busy_at = self._clock.monotonic(), self._busy_at
        bits = self._shift_in(_PULSES[self._gain])
        self._answered_at = self._clock.monotonic()
        self.frames += 1
        if bits is None:
            self._resynchronise()
            return None
        if self._ready():  # DOUT must be high after the last pulse
            self._stuck_frames += 1
            if self._stuck_frames >= _STUCK_FRAMES:
                self._fault = "hx711-stuck-low"
            self._resynchronise()
            return None
        self._stuck_frames = 0
        self._check_cadence(started, busy_at)
        return bits

    def _check_cadence(self, started: float, busy_at: float) -> None:
        """Conversions that come too soon, or after a gap, are not to be believed until the chip settles."""
        times = self._frame_times
        # Of six frames, the last five were converted after the first was read: four periods at least.
        if len(times) == 5 and self._answered_at - times[0] < 4 * self._shortest_period:
            self._fault = "hx711-rate"
            self._settle()
        if self._fault == "hx711-missing":
            self._fault = None
            self._settle()
        # A chip that lost power restarts unsettled and at gain 128. A gap we did not watch may hide that.
        gap = 3 * self._shortest_period
        fell_silent = bool(times) and busy_at - times[-1] > gap
        gain_in_doubt = self._gain != 128 and (not times or started - times[-1] > gap)
        if fell_silent or gain_in_doubt:
            self._settle()
        times.append(started)

    def _resynchronise(self) -> None:
        self.rejected += 1
        self._reset()

    def _reset(self) -> None:
        self._power_cycle()
        self._frame_times.clear()
        self._settle()

    def _settle(self) -> None:
        self._settled_at = self._clock.monotonic() + _SETTLING_CONVERSIONS * self._longest_period


class _Pin:
    """An RPi.GPIO pin in the shape that Adafruit's driver expects."""

    def __init__(self, gpio: GPIO, number: int, *, output: bool) -> None:
        claim(gpio, number, output=output)
        self._gpio = gpio
        self.number = number

    @property
    def value(self) -> bool:
        return bool(self._gpio.input(self.number))

    @value.setter
    def value(self, level: bool) -> None:
        self._gpio.output(self.number, level)


class HX711(Converter, adafruit.HX711):  # type: ignore[misc]
    """Adafruit's driver with a frame read that works under Linux. `limit` is the overload in mV/V."""

    def __init__(
        self,
        gpio: GPIO,
        data_pin: int,
        clock_pin: int,
        clock: Clock,
        *,
        gain: int = 128,
        rate: int = 10,
        limit: float = inf,
    ) -> None:
        if data_pin == clock_pin:
            raise ValueError(
                _("the HX711's DOUT and SCK need a pin each, not both {data_pin}", data_pin=data_pin)
            )
        Converter.__init__(self, clock, gain, rate, limit)
        self._gpio = gpio
        # With the pull-up, an absent chip looks busy rather than like a steady zero.
        data = _Pin(gpio, data_pin, output=False)
        adafruit.HX711.__init__(self, data, _Pin(gpio, clock_pin, output=True))

    def _initialize(self) -> None:
        self._reset()

    def _read_channel_raw(self, chan_gain: int) -> int:
        """Serves Adafruit's blocking read(), which thus raises faults instead of hanging."""
        if chan_gain != _PULSES[self._gain]:
            raise ValueError(_("this HX711 was set up for gain {gain}", gain=self._gain))
        while (value := self.poll()) is None:
            self._clock.sleep(0.002)
        return round(value * (self._gain << 24) / 1000)

    def _data_high(self) -> bool:
        return bool(self.is_busy)

    def _power_cycle(self) -> None:
        self.power_down(True)
        self._clock.sleep(100e-6)
        self.power_down(False)

    def _shift_in(self, pulses: int) -> int | None:
        now = self._clock.monotonic
        write, read = fast_pin.for_frame(self._gpio, self._clock_pin.number, self._data_pin.number)
        bits, longest = 0, 0.0
        for _ in range(pulses):
            before = now()
            write(1)
            write(0)
            lasted = now() - before
            if lasted > longest:
                longest = lasted
                if longest > _LONGEST_PULSE:
                    break
            bits = bits << 1 | read()
        self._longest_pulses.append(longest)
        return None if longest > _LONGEST_PULSE else bits >> (pulses - 24)


class SpiHX711(Converter):
    """MOSI drives PD_SCK and DOUT drives MISO, so hardware times the pulses. Alone on its bus."""

    def __init__(
        self, spi: SpiDev, clock: Clock, *, gain: int = 128, rate: int = 10, limit: float = inf
    ) -> None:
        super().__init__(clock, gain, rate, limit)
        self._spi = spi
        configure(spi, mode=0, hertz=1_000_000)  # mode 0, so that SPI1 will do
        self._reset()

    def _transfer(self, data: list[int]) -> list[int]:
        try:
            return self._spi.xfer2(data)
        except OSError as error:
            raise SensorFault("spi-unavailable", "force", str(error)) from error

    def _data_high(self) -> bool:
        return bool(self._transfer([0])[0] & 1)

    def _power_cycle(self) -> None:
        self._transfer([0xFF] * 16 + [0])

    def _shift_in(self, pulses: int) -> int:
        # Each "10" is a pulse. Every byte ends low, so a gap between bytes cannot power the chip down.
        reply = self._transfer([0xAA] * 6 + [{25: 0x80, 26: 0xA0, 27: 0xA8}[pulses]])
        bits = 0
        for byte in reply[:6]:
            for place in (6, 4, 2, 0):
                bits = bits << 1 | byte >> place & 1
        return bits
