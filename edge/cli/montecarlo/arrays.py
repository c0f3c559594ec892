"""The core's Monte Carlo, with each block of trials worked as NumPy arrays."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from edge.core import montecarlo
from edge.core.errors import InputError
from edge.core.measurement import Measurement
from edge.core.terms import Term
from edge.core.tracing import Tape, Traced
from sync.domain.results import MonteCarlo, Row

_LIBRARY = SimpleNamespace(
    sqrt=np.sqrt, exp=np.exp, log=np.log, sin=np.sin, cos=np.cos, tan=np.tan, atan=np.arctan
)


def generator(seed: int) -> np.random.Generator:
    """Like random.Random, it ignores the seed's sign."""
    return np.random.default_rng(abs(seed))


def simulate(
    measurement: Measurement,
    row: Row,
    trials: int,
    probability: float,
    random: np.random.Generator,
    progress: Callable[[int], None] | None = None,
) -> MonteCarlo:
    """As `edge.core.montecarlo.simulate`."""
    shifts: Any = np.empty(trials)
    for start in range(0, trials, montecarlo.BLOCK):
        end = min(start + montecarlo.BLOCK, trials)
        columns = [_draw(term, end - start, random) for term in measurement.terms]
        shifts[start:end] = _shifts(measurement, columns)
        if progress:
            progress(end)
    shifts.sort()
    return montecarlo.summary(measurement, row, probability, shifts, float(shifts.std(ddof=1)))


def _shifts(measurement: Measurement, columns: list[Any]) -> Any:
    # On a tape, because that is how the engine's sqrt and its like are given another library.
    tape = Tape(_LIBRARY)
    try:
        with np.errstate(all="raise", under="ignore"):
            traced = [Traced(tape, column) for column in columns]
            values = tape.plain(measurement.model.function(*traced, *measurement.constants))
            if np.isfinite(values).all():
                return values - montecarlo.centre_of(measurement)
    except (ArithmeticError, AttributeError, InputError, TypeError, ValueError):
        pass
    finally:
        tape.steps.clear()
    # The model branches or needs floats, or a trial has no value, which the core then reports.
    return montecarlo.shifts_of(measurement, [column.tolist() for column in columns])


def _draw(term: Term, trials: int, random: np.random.Generator) -> Any:
    values = np.full(trials, term.value)
    for shape, u in montecarlo.drawn_parts(term):
        half_width = u * montecarlo.HALF_WIDTHS.get(shape, 1)
        if shape == "rectangular":
            values += half_width * random.uniform(-1, 1, trials)
        elif shape == "triangular":
            values += half_width * random.triangular(-1, 0, 1, trials)
        elif shape == "arcsine":
            values += half_width * np.cos(random.uniform(0, np.pi, trials))
        elif shape == "normal":
            values += u * random.standard_normal(trials)
        else:
            values += u * random.standard_t(term.dof, trials)
    return values
