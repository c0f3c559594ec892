"""What one sensor has read since the last row."""

import math
from collections.abc import Callable
from typing import NamedTuple

from edge.rig.equipment.channels import Channel
from sync.domain.readings import IN_USE, NO_READING

_LONGEST_SILENCE = 5.0  # seconds; the slowest sensor gives four samples in this time


class Summary(NamedTuple):
    mean: float
    least: float
    greatest: float


class Tally:
    """Running sums, so that a long interval takes no more memory than a short one."""

    def __init__(self, channel: Channel, now: float) -> None:
        self.channel = channel
        self._seen_at = -math.inf
        self.restart(now)

    def restart(self, now: float) -> None:
        """Begin the next interval."""
        self.fault: str | None = None
        self.count = 0
        self._heard_at = now
        self._mean = self._squares = 0.0
        self._least, self._greatest = math.inf, -math.inf

    def watch(self, now: float, in_use: bool) -> None:
        """Takes the channel's new samples and its fault. Call it after each poll."""
        channel = self.channel
        if in_use:
            self.fault, self._seen_at, self._heard_at = IN_USE, now, now
            return
        if channel.fault:
            self.fault = channel.fault.code
        elif now - self._heard_at > _LONGEST_SILENCE:
            self.fault = self.fault or NO_READING
        fresh = []
        for sample in reversed(channel.samples):
            if sample.at <= self._seen_at:
                break
            fresh.append(sample.raw)
        if fresh:
            self._seen_at, self._heard_at = channel.samples[-1].at, now
        for raw in fresh:
            self._add(raw)

    def summary(self, correct: Callable[[float], float]) -> Summary | None:
        """Of the sound samples, if there were any. `correct` may rise or fall, but not both."""
        if not self.count:
            return None
        least, greatest = sorted((correct(self._least), correct(self._greatest)))
        # One standard deviation to each side gives the corrected samples' mean, exactly for a quadratic.
        spread = math.sqrt(self._squares / self.count)
        mean = (correct(self._mean - spread) + correct(self._mean + spread)) / 2
        return Summary(min(max(mean, least), greatest), least, greatest)

    def _add(self, raw: float) -> None:
        self.count += 1
        step = raw - self._mean
        self._mean += step / self.count
        self._squares += step * (raw - self._mean)
        self._least, self._greatest = min(self._least, raw), max(self._greatest, raw)
