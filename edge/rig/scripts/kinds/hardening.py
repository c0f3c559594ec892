"""How a kind of specimen is followed as it hardens, and which penetrations are unlikely on its curve."""

from collections.abc import Sequence
from math import exp, log
from statistics import linear_regression
from typing import NamedTuple

from edge.core.kinds import setting
from sync.domain.worksheet import CurveRules

_NEGLIGIBLE = 0.06  # of the first threshold
_RECENT = 4  # readings that give the trend
_SCATTER = 1.4  # the ratio by which a sound reading may miss the trend
_USUAL_DOUBLING, _SLOWEST_DOUBLING = 30, 240  # minutes
_FURTHEST = 600  # minutes for which a trend is carried on


class Method(NamedTuple):
    """The thresholds and times of a setting test. The plan's points are its specimens."""

    rules: CurveRules
    depth_mm: int = 25
    push_seconds: int = 10
    lightest_pot: float = 10.0  # N

    @property
    def thresholds(self) -> list[float]:
        """In MPa, rising."""
        return sorted(each["resistance"] for each in self.rules["thresholds"])

    @property
    def set_mpa(self) -> float:
        """The first threshold."""
        return self.thresholds[0]

    @property
    def negligible_mpa(self) -> float:
        """A difference that says nothing about the curve."""
        return _NEGLIGIBLE * self.set_mpa

    @property
    def heaviest_push(self) -> float:
        """The most newtons that any of the method's `needles` bears before it is changed."""
        needles = self.rules["needles"]
        ends = [*(start for start, _area in needles[1:]), self.rules["end"]]
        return max(end * area for end, (_start, area) in zip(ends, needles, strict=True))


MORTAR = Method(setting.MORTAR)


class Outlook(NamedTuple):
    """The resistance that the curve so far leads to, and the range that would be no surprise, in MPa."""

    likely: float
    low: float
    high: float


def outlook(method: Method, curve: Sequence[tuple[float, float]], minute: float) -> Outlook:
    """`curve` has minutes and MPa, before `minute`. Resistance grows about exponentially, and never falls."""
    slack = method.negligible_mpa
    if not curve:  # a first reading past the threshold leaves nothing to interpolate from
        return Outlook(method.set_mpa / 4, 0.0, method.set_mpa)
    recent = curve[-_RECENT:]
    last_minute, last = recent[-1]
    logs = [log(max(resistance, slack)) for _minute, resistance in recent]
    rate, level = log(2) / _USUAL_DOUBLING, logs[-1]
    if len(recent) > 2:
        rate, level = linear_regression([at - last_minute for at, _resistance in recent], logs)
    rate = min(max(rate, log(2) / _SLOWEST_DOUBLING), 1.0)
    growth = exp(rate * min(minute - last_minute, _FURTHEST))
    lower, upper = sorted((last, exp(level)))
    return Outlook(last * growth, lower / _SCATTER**0.5 - slack, upper * growth * _SCATTER + slack)
