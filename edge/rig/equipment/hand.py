"""A force that a hand holds, which is never quite still."""

import math
from collections.abc import Sequence

from edge.core.statistics import mean, standard_deviation
from sync.domain.record import Evidence

_WIDEST_SPREAD = 3  # times the sway


def is_held(values: Sequence[float], sway: float) -> bool:
    """Whether about a second's readings only waver, rather than rise or sink by more than `sway`."""
    half = len(values) // 2
    if not half:
        return False
    trend = mean(values[-half:]) - mean(values[:half])
    return abs(trend) <= sway and max(values) - min(values) <= _WIDEST_SPREAD * sway


def at_press(values: Sequence[float]) -> float:
    """The mean of the later half, within which the operator saw the instrument and decided to press."""
    return mean(values[len(values) // 2 :])


def evidence(values: Sequence[float], taken: float) -> Evidence:
    """`unsteadiness` is how far the force lay from the value taken, as a root mean square."""
    return {
        "count": len(values),
        "spread": max(values) - min(values),
        "s": standard_deviation(values),
        "unsteadiness": math.sqrt(mean([(value - taken) ** 2 for value in values])),
    }
