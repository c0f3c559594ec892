"""Telling a converter's stray conversions from a real change of force."""

from collections import deque
from typing import NamedTuple

_WITNESSES = 2  # later samples that must bear a jump out, since strays can come in pairs
_FIRST = 5  # samples whose median stands in for the past, when there is none
_USUAL_STEPS = 8  # a jump is this many times the usual step from one sample to the next,
_FEWEST_BANDS, _MOST_BANDS = 2, 20  # within these multiples of a steady reading's band


class Sample(NamedTuple):
    at: float
    raw: float
    stable: bool  # in the instrument's own view


class SpikeFilter:
    """Passes samples on unchanged, but holds a jump back until the next two show that it was real.

    `band` is how far a steady reading may wander, in the samples' own unit.
    """

    def __init__(self, band: float) -> None:
        self.dropped = 0
        self._band = band
        self._held: deque[Sample] = deque()
        self._steps: deque[float] = deque(maxlen=9)
        self._last: float | None = None
        self._trend = 0.0  # the last step; one like it is a steep rise going on, and no jump

    def reset(self) -> None:
        """Forget the past, after a fault or a gap."""
        self._held.clear()
        self._steps.clear()
        self._last, self._trend = None, 0.0

    def passed(self, sample: Sample) -> list[Sample]:
        """The samples that can be believed once this one has come, oldest first."""
        self._held.append(sample)
        if self._last is None:
            if len(self._held) < _FIRST:
                return []
            self._last = sorted(each.raw for each in self._held)[_FIRST // 2]
        believed = []
        while self._held:
            first, *later = self._held
            step, least = first.raw - self._last, self._least_jump()
            if min(abs(step), abs(step - self._trend)) > least:
                direction = 1 if step > 0 else -1
                if any(direction * (first.raw - each.raw) > least for each in later[:_WITNESSES]):
                    self._held.popleft()
                    self.dropped += 1
                    continue
                if len(later) < _WITNESSES:
                    break
            believed.append(self._held.popleft())
            self._steps.append(abs(step))
            self._last, self._trend = first.raw, step
        return believed

    def _least_jump(self) -> float:
        usual = sorted(self._steps)[len(self._steps) // 2] if self._steps else 0.0
        return min(max(_USUAL_STEPS * usual, _FEWEST_BANDS * self._band), _MOST_BANDS * self._band)
