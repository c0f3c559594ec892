"""The RPi.GPIO API over simulated wires, built on lgpio as rpi-lgpio is, and as strict about set-up."""

import time
from collections.abc import Callable
from random import Random

from sensors.clock import Clock
from sensors.sim.clock import VirtualClock

_SLOW_CALL = 60e-6  # through rpi-lgpio on a Zero 2 W
_SLOW_DIRECT_CALL = _SLOW_CALL / 20
_HANDLE = 0x10000
_OWN_INPUT, _OWN_OUTPUT = 0x100, 0x202  # lgpio's mode bits for the lines that a handle holds


class SimulatedLgpio:
    """The calls of lgpio that can be made on the handle that the RPi.GPIO API holds."""

    exceptions = True

    def __init__(self, pins: "SimulatedGPIO") -> None:
        self._pins = pins

    def gpio_get_mode(self, handle: int, pin: int, /) -> int:
        self._call(handle)
        if pin in self._pins._outputs:
            return _OWN_OUTPUT
        return _OWN_INPUT if pin in self._pins._pulls else 0

    def gpio_read(self, handle: int, pin: int, /) -> int:
        if self._pins.slow_on or handle != self._pins._chip:  # a call saved on every bit speeds long runs
            self._call(handle)
        return self._pins._level(pin)

    def gpio_write(self, handle: int, pin: int, level: int, /) -> int:
        if self._pins.slow_on or handle != self._pins._chip:
            self._call(handle)
        self._pins._drive(pin, level)
        return 0

    def _call(self, handle: int) -> None:
        if handle != self._pins._chip:
            raise RuntimeError("unknown handle")
        if self._pins.slow_on:
            _spend(self._pins.slow_on, _SLOW_DIRECT_CALL)


def _spend(clock: Clock, seconds: float) -> None:
    if isinstance(clock, VirtualClock):
        clock.spend(seconds)
        return
    done = time.monotonic() + seconds
    while time.monotonic() < done:  # a real sleep would overshoot by more than a whole pulse
        pass


class SimulatedGPIO:
    LOW, HIGH = 0, 1
    OUT, IN = 0, 1
    BCM = 11
    PUD_OFF, PUD_DOWN, PUD_UP = 20, 21, 22

    def __init__(self) -> None:
        # What drives each input (None leaves it floating), and what listens to each output.
        self.sources: dict[int, Callable[[], int | None]] = {}
        self.sinks: dict[int, Callable[[int], None]] = {}
        self.slow_on: Clock | None = None  # the clock on which calls take as long as on a small Pi
        self.lgpio = SimulatedLgpio(self)
        self._chip: int | None = None
        self._mode: int | None = None
        self._pulls: dict[int, int] = {}
        self._outputs: dict[int, int] = {}

    def setmode(self, mode: int, /) -> None:
        self._call()
        if mode != self.BCM:
            raise ValueError("the simulated header is numbered by BCM only")
        self._mode, self._chip = mode, _HANDLE

    def setup(self, pin: int, direction: int, /, pull_up_down: int = PUD_OFF, initial: int = LOW) -> None:
        self._call()
        if self._mode is None:
            raise RuntimeError("call setmode before setup")
        self._outputs.pop(pin, None)
        self._pulls.pop(pin, None)
        if direction == self.OUT:
            self._outputs[pin] = initial
            self._drive(pin, initial)
        else:
            self._pulls[pin] = int(pull_up_down == self.PUD_UP)

    def input(self, pin: int, /) -> int:
        self._call()
        return self._level(pin)

    def _level(self, pin: int) -> int:
        if pin in self._pulls:
            level = self.sources[pin]() if pin in self.sources else None
            return self._pulls[pin] if level is None else level
        if pin not in self._outputs:
            raise RuntimeError(f"pin {pin} has not been set up")
        return int(self._outputs[pin])

    def output(self, pin: int, level: int, /) -> None:
        self._call()
        self._drive(pin, level)

    def _call(self) -> None:
        if self.slow_on:
            _spend(self.slow_on, _SLOW_CALL)

    def _drive(self, pin: int, level: int) -> None:
        if pin not in self._outputs:
            raise RuntimeError(f"pin {pin} has not been set up as an output")
        self._outputs[pin] = level
        if pin in self.sinks:
            self.sinks[pin](level)

    def cleanup(self) -> None:
        self._call()
        self._mode = self._chip = None
        self._pulls.clear()
        self._outputs.clear()


class Contact:
    """A switch to ground that chatters for a few milliseconds whenever it moves."""

    def __init__(self, clock: Clock, random: Random) -> None:
        self._clock = clock
        self._random = random
        self._closed = False
        self._quiet_at = clock.monotonic()

    def move(self, closed: bool) -> None:
        if closed != self._closed:
            self._closed = closed
            self._quiet_at = self._clock.monotonic() + self._random.uniform(0.001, 0.005)

    def level(self) -> int | None:
        bouncing = self._clock.monotonic() < self._quiet_at
        closed = self._random.random() < 0.5 if bouncing else self._closed
        return 0 if closed else None
