"""Comparisons with limits, and the decision rules."""

from edge.core import student
from edge.core.shim import INF, Report, Verdict


def at_most(figure: float, limit: float) -> bool:
    """Within 1e-9 relative of a limit is on it, so that float noise decides nothing."""
    return figure <= limit + 1e-9 * abs(limit)


def at_least(figure: float, limit: float) -> bool:
    """The mirror of `at_most`."""
    return at_most(-figure, -limit)


def decide(
    figure: float, expanded: float, low: float, high: float, report: Report, plus_minus: bool = False
) -> Verdict:
    """The verdict on a figure between two bounds, either of which may be infinite.

    JJF 1094 ignores U up to a third of a `plus_minus` limit. Against `min` and `max` U always counts, so
    that a distant bound cannot change the verdict at a near one.
    """
    rule = report.get("decision", "jjf1094")
    inside = outside = 0.0
    if rule == "guard-band":
        inside = expanded * report.get("guard_band", 1)
    elif rule == "jjf1094" and not (plus_minus and at_most(expanded, high / 3)):
        inside = outside = expanded
    noise = 0.0 if low and high else 1e-9 * expanded  # a bound of zero gives no scale of its own
    if at_least(figure - inside + noise, low) and at_most(figure + inside - noise, high):
        return "pass"
    if outside:
        beyond = (figure > high and at_least(figure, high + outside)) or (
            figure < low and at_most(figure, low - outside)
        )
    else:
        beyond = not (at_least(figure + noise, low) and at_most(figure - noise, high))
    return "fail" if beyond else "undecided"


def probability_between(figure: float, u: float, dof: float, low: float, high: float) -> float:
    """The probability that the true figure is between the bounds (JCGM 106, 7.4), by Student's t."""
    below_high = student.probability_below((high - figure) / u, dof) if high < INF else 1.0
    below_low = student.probability_below((low - figure) / u, dof) if low > -INF else 0.0
    return max(0.0, below_high - below_low)
