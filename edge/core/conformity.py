"""Comparisons with limits, and the JJF 1094 decision rule."""

from edge.core import student
from edge.core.shim import Verdict


def at_most(figure: float, limit: float) -> bool:
    """Within 1e-9 relative of a limit is on it, so that float noise decides nothing."""
    return figure <= limit + 1e-9 * abs(limit)


def at_least(figure: float, limit: float) -> bool:
    """The mirror of `at_most`."""
    return at_most(-figure, -limit)


def verdict(error: float, expanded: float, limit: float) -> Verdict:
    """U is ignored up to a third of the limit. Beyond that, an error within U of the limit is undecided."""
    size = abs(error)
    if at_most(expanded, limit / 3):
        return "pass" if at_most(size, limit) else "fail"
    if at_most(size + expanded, limit):
        return "pass"
    return "fail" if at_least(size, limit + expanded) else "undecided"


def probability(error: float, u: float, dof: float, limit: float) -> float:
    """The probability that the true error is within ±limit (JCGM 106, 7.4), by Student's t."""
    below_upper = student.probability_below((limit - error) / u, dof)
    return max(0.0, below_upper - student.probability_below((-limit - error) / u, dof))
