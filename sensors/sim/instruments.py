"""What simulated balances and a force gauge answer to each command."""

from collections.abc import Callable
from random import Random

from sensors.clock import Clock
from sensors.sim.world import Settling


class Balance:
    """Reads to 0.01 g; it flickers while it settles and is exact afterwards."""

    def __init__(
        self, protocol: str, clock: Clock, pan: Settling, capacity: float, random: Random, faults: set[str]
    ) -> None:
        formats = {"mt-sics": self._mt_sics, "sbi": self._sbi, "and": self._a_and_d}
        if protocol not in formats:
            raise ValueError(f"unknown balance protocol {protocol!r}: choose from {', '.join(formats)}")
        self._format = formats[protocol]
        self._clock = clock
        self._pan = pan
        self._capacity = capacity
        self._random = random
        self._faults = faults

    def answer(self, command: str) -> str:
        grams = self._pan.at(self._clock.monotonic())
        stable = abs(grams - self._pan.target) < 0.002
        shown = self._pan.target if stable else self._random.gauss(grams, 0.02)
        overloaded = grams > self._capacity or "balance-overload" in self._faults
        return self._format(command, None if overloaded else shown, stable)

    @staticmethod
    def _mt_sics(command: str, grams: float | None, stable: bool) -> str:
        if command != "SI":
            return "ES"
        return "S +" if grams is None else f"S {'S' if stable else 'D'} {grams:z10.2f} g"

    @staticmethod
    def _sbi(command: str, grams: float | None, stable: bool) -> str:
        if command != "\x1bP":
            return ""
        if grams is None:
            return "Stat        High    "
        return f"N     {'-' if grams < 0 else '+'}{abs(grams):9.2f} {'g' if stable else '':3}"

    @staticmethod
    def _a_and_d(command: str, grams: float | None, stable: bool) -> str:
        if command != "Q":
            return "EC,E01"
        return "OL,+9999999E+19" if grams is None else f"{'ST' if stable else 'US'},{grams:+z09.2f}  g"


class Gauge:
    """A Mark-10 set to newtons, reading to 0.01 N."""

    def __init__(self, clock: Clock, force: Callable[[float], float], random: Random) -> None:
        self._clock = clock
        self._force = force
        self._random = random

    def answer(self, command: str) -> str:
        if command not in ("?", "?C"):
            return "*10"
        return f"{self._random.gauss(self._force(self._clock.monotonic()), 0.003):z.2f} N"
