"""Type A statistics that stay accurate with a large offset and a tiny spread."""

from edge.core.shim import Sequence, fsum, math

# Number of readings: (range coefficient C, degrees of freedom)
RANGE_FACTORS = {
    2: (1.13, 0.9),
    3: (1.69, 1.8),
    4: (2.06, 2.7),
    5: (2.33, 3.6),
    6: (2.53, 4.5),
    7: (2.70, 5.3),
    8: (2.85, 6.0),
    9: (2.97, 6.8),
}


def mean(values: Sequence[float]) -> float:
    """The arithmetic mean."""
    first = values[0]
    return first + fsum([value - first for value in values]) / len(values)


def standard_deviation(values: Sequence[float]) -> float:
    """Bessel's s."""
    return pooled([values])[0]


def pooled(groups: Sequence[Sequence[float]]) -> tuple[float, float]:
    """The pooled s of several series, and its degrees of freedom."""
    dof = sum([len(group) - 1 for group in groups])
    if dof < 1:
        raise ValueError("a standard deviation needs at least two readings")
    return math.sqrt(fsum([_squared_deviations(group) for group in groups]) / dof), dof


def from_range(values: Sequence[float]) -> tuple[float, float]:
    """s by the range method, and its degrees of freedom."""
    factor, dof = RANGE_FACTORS[len(values)]
    return (max(values) - min(values)) / factor, dof


def _squared_deviations(values: Sequence[float]) -> float:
    # Without the offset, the mean's own rounding error cannot pass for spread.
    shifted = [value - values[0] for value in values]
    centre = fsum(shifted) / len(shifted)
    return fsum([(value - centre) ** 2 for value in shifted])
