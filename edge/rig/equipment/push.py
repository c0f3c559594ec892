"""One push of a needle: its peak, how long it took, and a short trace of it."""

from itertools import pairwise
from math import ceil
from typing import NamedTuple

from sync.domain.record import Evidence

_GAP = 0.3  # seconds without a reading in which a peak could hide
_BEFORE, _AFTER = 6, 2  # the samples on each side that judge a rise
_REACH = 30  # seconds on each side of the peak that are kept
_MOST_SAMPLES = 10_000  # more than 90 s at the fastest rate
_REST = 1.0  # seconds without force, which part two pushes
_TRACE_POINTS, _TRACE_STEP = 80, 0.2


class Force(NamedTuple):
    at: float
    newtons: float


class Push:
    """Takes net forces as they come. `band` is how far a steady one may wander."""

    def __init__(self, band: float) -> None:
        self.count = 0
        self._band = band
        self._forces: list[Force] = []
        self._unjudged: list[Force] = []
        self._peak: Force | None = None

    def add(self, at: float, newtons: float) -> None:
        """Take the next sample."""
        self.count += 1
        self._unjudged.append(Force(at, newtons))
        if len(self._unjudged) > _AFTER:
            self._believe(self._unjudged.pop(0))
        if self._peak and len(self._forces) > _MOST_SAMPLES:
            peak = self._peak
            self._forces = [
                each for each in self._forces if min(abs(each.at - peak.at), at - each.at) <= _REACH
            ]

    @property
    def peak(self) -> Force | None:
        """The highest force that the samples around it bear out."""
        return self._peak

    def finish(self) -> None:
        """Judge the last samples, which no others will follow."""
        while self._unjudged:
            self._believe(self._unjudged.pop(0))

    def evidence(self) -> Evidence:
        """How the push that holds the peak went."""
        assert self._peak
        forces, peak = self._around(self._peak), self._peak
        nearly = peak.newtons - max(self._band, 0.02 * peak.newtons)
        reached = next(each.at for each in forces if each.newtons >= nearly)
        step = round(
            _TRACE_STEP * ceil((forces[-1].at - forces[0].at) / _TRACE_STEP / (_TRACE_POINTS - 1)), 1
        )
        step = max(step, _TRACE_STEP)
        slots: dict[int, float] = {}
        for at, newtons in forces:
            slot = int((at - forces[0].at) / step)
            slots[slot] = max(slots.get(slot, newtons), newtons)
        return {
            "count": self.count,
            "doubtful": self._lost_at_the_turn(peak),
            "push_seconds": round(reached - forces[0].at, 1),
            "trace": [
                round(slots[slot], 2) + 0.0 if slot in slots else None for slot in range(max(slots) + 1)
            ],
            "trace_step": step,
        }

    def _believe(self, force: Force) -> None:
        """The channel has dropped the gross spikes. This drops any rise that is sudden and does not last."""
        before = [each.newtons for each in self._forces[-_BEFORE:]]
        if before:
            steepest = max([0.0, *(later - earlier for earlier, later in pairwise(before))])
            allowed = 2 * (self._band + steepest)
            lasts = bool(self._unjudged) and all(
                force.newtons - each.newtons < allowed / 2 for each in self._unjudged
            )
            if force.newtons - before[-1] > allowed and not lasts:
                return
        self._forces.append(force)
        if self._peak is None or force.newtons > self._peak.newtons:
            self._peak = force

    def _around(self, peak: Force) -> list[Force]:
        """From the last sample before the needle touched to the first after it was withdrawn."""
        near = [each for each in self._forces if abs(each.at - peak.at) <= _REACH]
        touching = max(2 * self._band, 0.02 * peak.newtons)
        top = near.index(peak)
        ends = []
        for outward in (range(top - 1, -1, -1), range(top + 1, len(near))):
            end = top
            for index in outward:
                if near[index].newtons > touching:
                    end = index
                elif abs(near[index].at - near[end].at) > _REST:
                    break
            ends.append(end)
        return near[max(0, ends[0] - 1) : ends[1] + 2]

    def _lost_at_the_turn(self, peak: Force) -> bool:
        """Whether samples were lost just as the force turned, before it had been seen to level off."""
        level = peak.newtons - self._band
        top = [index for index, each in enumerate(self._forces) if each.newtons >= level]
        first, last = self._forces[top[0]], self._forces[top[-1]]
        following = self._forces[top[-1] + 1 : top[-1] + 2]
        return bool(following) and following[0].at - last.at > _GAP and last.at - first.at < _GAP
