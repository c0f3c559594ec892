"""Student's t, at degrees of freedom truncated to a whole number as the GUM does (G.6.4)."""

from edge.core.shim import INF, math

_SERIES_UP_TO = 200
_NORMAL_FROM = 1e12


def coverage(k: float, dof: float) -> float:
    """The probability that |t| ≤ k."""
    whole = _whole(dof)
    if whole <= _SERIES_UP_TO:
        return _finite_series(k, int(whole))
    z = k if whole == INF else _equivalent_normal(k, whole)
    return math.erf(z / math.sqrt(2))


def coverage_factor(probability: float, dof: float) -> float:
    """The k that covers `probability`."""
    if not 0 < probability < 1:
        raise ValueError("coverage must be a fraction between 0 and 1")
    key = (probability, _whole(dof))
    if key not in _factors:
        if len(_factors) >= _SERIES_UP_TO + 50:
            _factors.clear()
        _factors[key] = _bisect(probability, dof)
    return _factors[key]


def probability_below(t: float, dof: float) -> float:
    """The cumulative distribution at t."""
    half = coverage(abs(t), dof) / 2
    return 0.5 + half if t > 0 else 0.5 - half


_factors: dict[tuple[float, float], float] = {}


def _bisect(probability: float, dof: float) -> float:
    low, high = 0.0, 2.0
    while coverage(high, dof) < probability and high < 1e18:
        low, high = high, 2 * high
    for _ in range(48):
        middle = (low + high) / 2
        if coverage(middle, dof) < probability:
            low = middle
        else:
            high = middle
    return (low + high) / 2


def _whole(dof: float) -> float:
    return INF if dof >= _NORMAL_FROM else max(1, math.floor(dof + 1e-6))


def _finite_series(k: float, dof: int) -> float:
    """Abramowitz and Stegun 26.7.3 and 26.7.4."""
    angle = math.atan(k / math.sqrt(dof))
    cosine = math.cos(angle)
    odd = dof % 2
    total, term = 0.0, cosine if odd else 1.0
    for power in range(odd, dof - 1, 2):
        total += term
        term *= cosine * cosine * (power + 1) / (power + 2)
    total *= math.sin(angle)
    return min(1.0, (angle + total) * 2 / math.pi if odd else total)


def _equivalent_normal(k: float, dof: float) -> float:
    """Hill's (1970) normalising expansion."""
    ratio = k * k / dof
    logarithm = ratio * (1 - ratio / 2 + ratio * ratio / 3) if ratio < 1e-4 else math.log(1 + ratio)
    a = dof - 0.5
    b = 48 * a * a
    y = a * logarithm
    second = (0.4 * y**3 + 3.3 * y * y + 24 * y + 85.5) / (0.8 * y * y + 100 + b)
    return (1 + (y + 3 - second) / b) * math.sqrt(y)
