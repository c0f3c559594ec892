"""Compressive strength of a set of six specimens (GB/T 17671)."""

from edge.core import rounding, terms, warnings
from edge.core.conditions import check_slips
from edge.core.conformity import at_most
from edge.core.errors import InputError, in_words
from edge.core.gum import Model
from edge.core.kinds import STRENGTH_SPECIMENS
from edge.core.measurement import Measurement
from edge.core.messages import Catalogue
from edge.core.notes import Notes
from edge.core.shim import FullPoint, Measured
from edge.core.statistics import mean

_ = Catalogue("worksheets")

SPECIMENS = STRENGTH_SPECIMENS
OUTLIER_PERCENT = 10
_TYPICAL_MPA = 50
_PLAUSIBLE_MPA = (0.5, 300)
_MODEL = Model(lambda scatter, load, step, area: scatter + 1000 * load / area + step)


def strength(point: FullPoint, notes: Notes) -> Measurement | None:
    """The mean strength of the specimens that pass the screening, or None if the set is void."""
    area = point["area"]
    series = "loads" if "loads" in point else "strengths"
    given = point["loads"] if "loads" in point else point["strengths"]
    if len(given) != SPECIMENS:
        raise InputError(
            _(
                "a set has {wanted} {series}, not {count}",
                wanted=in_words(SPECIMENS),
                series=series,
                count=len(given),
            )
        )
    check_slips(series, given, notes)
    exact = [1000 * load / area for load in given] if series == "loads" else given
    if not _PLAUSIBLE_MPA[0] <= mean(exact) <= _PLAUSIBLE_MPA[1]:
        typical = _TYPICAL_MPA * area / 1000 if series == "loads" else _TYPICAL_MPA
        notes.add(warnings.LIKELY_SLIP, series=series, reading=given[0], expected=typical)
    rounded = [rounding.steps(value, -1) / 10 for value in exact]
    kept = _screen(exact)
    if kept != _screen(rounded):
        notes.add(warnings.BORDERLINE)
    if kept is None:
        notes.add(warnings.SCATTERED, percent=OUTLIER_PERCENT)
        return None
    dropped = [index + 1 for index in range(SPECIMENS) if index not in kept]
    for number in dropped:
        outlier = rounding.at_place(exact[number - 1], -1)
        notes.add(warnings.OUTLIER, specimen=number, strength=outlier, percent=OUTLIER_PERCENT)

    values = [rounded[index] for index in kept]
    value = mean(values)
    if not value:
        raise InputError(_("every strength rounds to 0.0 MPa; check the unit of {series}", series=series))
    load = value * area / 1000
    budget = [
        terms.repeatability(values, point, "MPa"),
        terms.Term("press", "kN", terms.standard_parts(point["standard"], load), load),
        terms.rectangular("rounding", "MPa", 0.05),
    ]
    figures: Measured = {"value": value, "n": len(values), "strengths": rounded, "dropped": dropped}
    return Measurement(figures, _MODEL, budget, constants=[area], place=-1)


def _screen(values: list[float]) -> list[int] | None:
    """The places of the values that count, or None for a void set."""
    kept = _near_mean(values, list(range(SPECIMENS)))
    if len(kept) < SPECIMENS - 1 or _near_mean(values, kept) != kept:
        return None
    return kept


def _near_mean(values: list[float], places: list[int]) -> list[int]:
    centre = mean([values[index] for index in places])
    allowed = centre * OUTLIER_PERCENT / 100
    return [index for index in places if at_most(abs(values[index] - centre), allowed)]
