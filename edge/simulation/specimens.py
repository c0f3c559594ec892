"""Pots of mortar on the load cell, and a needle pressed into them by hand."""

from math import pi, sin

PUSH_SECONDS = 10.0
WITHDRAWN_AFTER = 1.0  # seconds from reaching the depth
_PAUSE = 0.5  # seconds at the depth
_POT, _POTS_DIFFER_BY, _DRYING = 2.5, 0.08, 0.002  # kg, kg and kg/h
_GRAVITY = 9.8
_TREMOR_HZ = 8.3


def pot_weight(number: int, hours: float) -> float:
    """Newtons, for the specimen with this number after it has stood for `hours`."""
    return _GRAVITY * (_POT + _POTS_DIFFER_BY * (number - 1) - _DRYING * hours)


def needle_force(peak: float, elapsed: float, seconds: float = PUSH_SECONDS) -> float:
    """Newtons, `elapsed` seconds into a push that takes `seconds` to reach the depth."""
    if elapsed >= seconds:
        withdrawing = (elapsed - seconds - _PAUSE) / (WITHDRAWN_AFTER - _PAUSE)
        return peak * min(1.0, max(0.0, 1 - withdrawing))
    depth = elapsed / seconds
    # The tip bears at once and then ever less steeply; friction on the shaft grows with the depth.
    resistance = 0.55 * sin(depth * pi / 2) + 0.45 * depth
    uneven_feed = 0.02 * sin(7 * pi * depth)
    tremor = 0.01 * sin(2 * pi * _TREMOR_HZ * elapsed)
    return peak * (resistance + (uneven_feed + tremor) * sin(pi * depth))
