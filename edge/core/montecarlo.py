"""Propagation of distributions (JCGM 101), as a check on what k·u_c covers."""

from edge.core.errors import InputError
from edge.core.limits import conforming_shifts
from edge.core.measurement import Measurement
from edge.core.messages import Catalogue
from edge.core.shim import INF, Any, Callable, MonteCarlo, Row, Sequence, math
from edge.core.statistics import standard_deviation
from edge.core.terms import Term

_ = Catalogue("worksheets")

BLOCK = 20_000  # trials drawn at once
# A bounded distribution's half-width, in standard deviations.
HALF_WIDTHS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}


def simulate(
    measurement: Measurement,
    row: Row,
    trials: int,
    probability: float,
    random: Any,
    progress: Callable[[int], None] | None = None,
) -> MonteCarlo:
    """`random` is a seeded random.Random, and `progress` is told how many trials are done."""
    shifts: list[float] = []
    while len(shifts) < trials:
        count = min(BLOCK, trials - len(shifts))
        shifts += shifts_of(measurement, [_draw(term, count, random) for term in measurement.terms])
        if progress:
            progress(len(shifts))
    shifts.sort()
    return summary(measurement, row, probability, shifts, standard_deviation(shifts))


def centre_of(measurement: Measurement) -> Any:
    """The model at the terms' estimates."""
    estimates = [term.value for term in measurement.terms]
    return measurement.model.function(*(estimates + list(measurement.constants)))


def shifts_of(measurement: Measurement, columns: list[list[float]]) -> list[float]:
    """How far each trial moves the model. `columns` has the draws of each term."""
    centre = centre_of(measurement)
    constants = [[constant] * len(columns[0]) for constant in measurement.constants]
    try:
        shifts = [value - centre for value in map(measurement.model.function, *(columns + constants))]
        if math.isfinite(sum(shifts)):
            return shifts
    except (ArithmeticError, InputError, TypeError, ValueError):
        pass
    raise InputError(_("Monte Carlo drew inputs at which the model has no value; check their uncertainties"))


def drawn_parts(term: Term) -> list[tuple[str, float]]:
    """The (distribution, u) pairs to draw. A normal part with finite degrees of freedom is t (6.4.9)."""
    unbounded = "t" if term.dof < INF else "normal"
    return [(shape if shape in HALF_WIDTHS else unbounded, u) for shape, u in term.parts if term.u]


def summary(
    measurement: Measurement, row: Row, probability: float, shifts: Sequence[float], deviation: float
) -> MonteCarlo:
    """`shifts` are sorted, and `deviation` is theirs. The interval is probabilistically symmetric."""
    # Student's t has no variance below three degrees of freedom, so a sample's would be noise.
    bounded = all(
        term.dof > 2 for term in measurement.terms for shape, _u in drawn_parts(term) if shape == "t"
    )
    tail = int(len(shifts) * (1 - probability) / 2)
    result = measurement.figures["value"]
    outcome: MonteCarlo = {
        "trials": len(shifts),
        "u": deviation if bounded else None,
        "probability": probability,
        "interval": [result + float(shifts[tail]), result + float(shifts[-1 - tail])],
        "coverage": _fraction_between(shifts, -row["U"], row["U"]),
    }
    conforming = conforming_shifts(row, measurement.error_sign)
    if conforming:
        outcome["p_conformity"] = _fraction_between(shifts, *conforming)
    return outcome


def _fraction_between(shifts: Sequence[float], low: float, high: float) -> float:
    return (_count_up_to(shifts, high) - _count_up_to(shifts, low)) / len(shifts)


def _count_up_to(shifts: Sequence[float], bound: float) -> int:
    fewest, most = 0, len(shifts)
    while fewest < most:
        middle = (fewest + most) // 2
        fewest, most = (middle + 1, most) if shifts[middle] <= bound else (fewest, middle)
    return fewest


def _draw(term: Term, trials: int, random: Any) -> list[float]:
    values = [term.value] * trials
    uniform, gauss, dof = random.random, random.gauss, term.dof
    for shape, u in drawn_parts(term):
        half_width = u * HALF_WIDTHS.get(shape, 1)
        if shape == "rectangular":
            values = [value + half_width * (2 * uniform() - 1) for value in values]
        elif shape == "triangular":
            values = [value + half_width * (uniform() - uniform()) for value in values]
        elif shape == "arcsine":
            values = [value + half_width * math.cos(math.pi * uniform()) for value in values]
        elif shape == "normal":
            values = [gauss(value, u) for value in values]
        else:  # by Bailey's polar method
            values = [
                value
                + u * math.cos(2 * math.pi * uniform()) * math.sqrt(dof * ((1 - uniform()) ** (-2 / dof) - 1))
                for value in values
            ]
    return values
