"""What a run of lines shows and a single line cannot: damage, steadiness, and a held peak."""

from collections import deque
from math import inf
from typing import NamedTuple

_STEADY_FOR = 2.0  # seconds
_LONGEST_GAP = 3.0
_FLICKER_FOR = 1.0


class Reading(NamedTuple):
    """Grams from a balance, newtons from a force gauge."""

    value: float
    stable: bool


class Heard(NamedTuple):
    """A line that fitted its format, in grams or newtons. `shape` is its length, unit and mode."""

    at: float
    value: float
    stable: bool
    step: float
    shape: tuple[int, str, str]


class Agreement:
    """Gives the middle value of three lines of one shape, so that one damaged line never counts.

    Unless `flagged`, stable means within `band` (by default, one last digit) for two seconds.
    """

    def __init__(self, flagged: bool, band: float | None) -> None:
        self._seconds = 0.0 if flagged else _STEADY_FOR
        self._band = band
        self._lines: deque[Heard] = deque(maxlen=2000)

    def judge(self, line: Heard) -> Reading | None:
        """The reading that this line completes, if any."""
        lines = self._lines
        if lines and line.at - lines[-1].at > _LONGEST_GAP:
            lines.clear()
        lines.append(line)
        while len(lines) > 3 and lines[1].at <= line.at - self._seconds:
            lines.popleft()
        last = list(lines)[-3:]
        if len(last) < 3 or any(each.shape != line.shape for each in last):
            return None
        values = [each.value for each in lines]
        band = min(each.step for each in last) if self._band is None else self._band
        steady = line.at - lines[0].at >= self._seconds and max(values) - min(values) <= band * 1.001
        middle = sorted(each.value for each in last)[1]
        return Reading(middle, steady and all(each.stable for each in lines))


class PeakWatch:
    """Tells a live force from a held peak on a gauge's display: a peak never falls, except to zero."""

    def __init__(self) -> None:
        self._highest = self._last = 0.0
        self._falls = 0
        self._fell_at = -inf

    def judge(self, line: Heard) -> Reading | None:
        """None for a value that may be a held peak."""
        last, self._last = self._last, line.value
        size = abs(line.value)
        if line.value * last <= 0:
            self._highest, self._falls = size, 0
            return None if size else Reading(0.0, True)
        if size < abs(last):
            self._falls, self._fell_at = self._falls + 1, line.at
        # One fall is no proof: the peak may have been cleared between two replies.
        if self._falls >= 2:
            flicker = line.at - self._fell_at < _FLICKER_FOR and size - abs(last) < 2.5 * line.step
            if size < self._highest or flicker:
                self._highest = max(self._highest, size)
                return Reading(line.value, True)
        if size > self._highest:
            self._highest, self._falls = size, 0
        # A display that has just moved shows the present force in either mode.
        return Reading(line.value, False) if line.value != last else None
