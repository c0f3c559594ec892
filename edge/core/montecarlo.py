"""Propagation of distributions (JCGM 101), as a check on what k·u_c covers."""

from edge.core.limits import conforming_shifts
from edge.core.measurement import Measurement
from edge.core.shim import Any, MonteCarlo, Row, math
from edge.core.statistics import standard_deviation
from edge.core.terms import ROOT_3, Term


def simulate(measurement: Measurement, row: Row, trials: int, probability: float, random: Any) -> MonteCarlo:
    """`random` is a seeded random.Random. The interval is probabilistically symmetric."""
    function = measurement.model.function
    constants = list(measurement.constants)
    centre = function(*([term.value for term in measurement.terms] + constants))
    columns = [_draw(term, trials, random) for term in measurement.terms]
    columns += [[constant] * trials for constant in constants]
    shifts = sorted([value - centre for value in map(function, *columns)])

    # Student's t has no variance below three degrees of freedom, so a sample's would be noise.
    bounded = all(term.dof > 2 for term in measurement.terms if term.u)
    tail = int(trials * (1 - probability) / 2)
    result = measurement.figures["value"]
    outcome: MonteCarlo = {
        "trials": trials,
        "u": standard_deviation(shifts) if bounded else None,
        "probability": probability,
        "interval": [result + shifts[tail], result + shifts[-1 - tail]],
        "coverage": _fraction_within(shifts, 0.0, row["U"]),
    }
    allowed = conforming_shifts(row, measurement.error_sign)
    if allowed:
        outcome["p_conformity"] = sum([1 for shift in shifts if allowed[0] <= shift <= allowed[1]]) / trials
    return outcome


def _fraction_within(shifts: list[float], centre: float, half_width: float) -> float:
    return sum([1 for shift in shifts if abs(shift - centre) <= half_width]) / len(shifts)


def _draw(term: Term, trials: int, random: Any) -> list[float]:
    values = [term.value] * trials
    if not term.u:
        return values
    uniform, gauss, dof = random.random, random.gauss, term.dof
    for shape, u in term.parts:
        if shape == "rectangular":
            width = 2 * ROOT_3 * u
            values = [value + width * (uniform() - 0.5) for value in values]
        elif shape == "normal":
            values = [gauss(value, u) for value in values]
        else:
            # A mean of readings is scaled and shifted t (6.4.9), drawn here by Bailey's polar method.
            values = [
                value
                + u * math.cos(2 * math.pi * uniform()) * math.sqrt(dof * ((1 - uniform()) ** (-2 / dof) - 1))
                for value in values
            ]
    return values
