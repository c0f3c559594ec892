"""Rules for a set of specimens: which of them count, their result, and its repeatability."""

from edge.core import rounding, terms
from edge.core.conformity import at_most
from edge.core.kinds import specimen_warnings
from edge.core.notes import Notes
from edge.core.shim import FullPoint, SetRules, cast, math
from edge.core.statistics import mean

# The standard deviation of a median over that of the mean, for normal values: of three, and at most.
_MEDIAN_OF_THREE, _MEDIAN_OF_MANY = 1.1602, 1.2533


def screened(values: list[float], rules: SetRules) -> list[int] | None:
    """The places of the values whose mean is the result, or None for a void set."""
    everyone, within = list(range(len(values))), rules["within"]
    if rules["screen"] == "range":
        return everyone if at_most(max(values) - min(values), within) else None
    if rules["screen"] == "mean":
        kept = _near(values, everyone, mean(values), within)
        if len(kept) < min(len(values), rules.get("fewest", rules["count"] - 1)):
            return None
        return kept if _near(values, kept, mean([values[at] for at in kept]), within) == kept else None
    ranked = sorted(everyone, key=lambda at: (values[at], at))
    middle = ranked[(len(values) - 1) // 2 : len(values) // 2 + 1]
    near = _near(values, everyone, mean([values[at] for at in middle]), within)
    if near == everyone:
        return everyone
    return sorted(middle) if ranked[0] in near or ranked[-1] in near else None


def explain(values: list[float], kept: list[int] | None, rules: SetRules, unit: str, notes: Notes) -> None:
    """Warns of whatever `screened` did to a set."""
    screen, within = rules["screen"], rules["within"]
    if kept is None and screen == "range":
        spread = rounding.at_place(max(values) - min(values), -1)
        notes.add(specimen_warnings.APART, spread=spread, unit=unit, allowed=within)
    elif kept is None:
        notes.add(
            specimen_warnings.SCATTERED if screen == "mean" else specimen_warnings.BOTH_EXTREMES,
            percent=within,
        )
    elif screen == "median" and len(kept) < len(values):
        notes.add(specimen_warnings.MEDIAN_TAKEN, percent=within)
    else:
        for at, value in enumerate(values):
            if at not in kept:
                shown = rounding.at_place(value, -1)
                notes.add(specimen_warnings.OUTLIER, specimen=at + 1, value=shown, unit=unit, percent=within)


def repeatability(
    values: list[float], kept: list[int], rules: SetRules, settings: FullPoint, unit: str
) -> terms.Term:
    """A median or a lone survivor shows no scatter of its own, so that of the whole set stands for it."""
    if len(kept) == len(values) or (rules["screen"] == "mean" and len(kept) > 1):
        return terms.repeatability([values[at] for at in kept], settings, unit)
    factor = math.sqrt(len(values))
    if rules["screen"] == "median":
        factor = _MEDIAN_OF_THREE if len(values) == 3 else _MEDIAN_OF_MANY
    of_mean = cast(terms.Repeatability, terms.repeatability(values, settings, unit))
    widened = factor * of_mean.u * math.sqrt(len(values))
    return terms.Repeatability(values, unit, widened, of_mean.dof, of_mean.misfit)


def _near(values: list[float], places: list[int], centre: float, percent: float) -> list[int]:
    return [at for at in places if at_most(abs(values[at] - centre), centre * percent / 100)]
