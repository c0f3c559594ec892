"""The strength of a set of specimens. An item with no rules of its own follows GB/T 17671, in compression."""

from edge.core import rounding, sets, terms, warnings
from edge.core.conditions import check_slips
from edge.core.errors import InputError, in_words
from edge.core.gum import Model
from edge.core.kinds import set_rules, specimen_warnings
from edge.core.measurement import Measurement
from edge.core.messages import Catalogue
from edge.core.notes import Notes
from edge.core.shim import FullPoint, ItemDefinition, Measured, Settings, cast
from edge.core.statistics import mean

_ = Catalogue("worksheets")

_PLAUSIBLE_MPA = (0.5, 300)
_MODEL = Model(lambda scatter, load, step, area: scatter + 1000 * load / area + step)


def typical_strength(item: ItemDefinition) -> float:
    """In MPa, to tell a slip by."""
    return 7 if item.get("shape") == "beam" else 50


def effective_area(item: ItemDefinition, point: Settings) -> float:
    """The load in N that gives a strength of 1 MPa, with any size factor."""
    shape = item.get("shape", "area")
    if shape == "area":
        return cast(float, point["area"])
    side = point["side"]
    if shape == "beam":
        return side**3 / (1.5 * point["span"])
    for listed, factor in item.get("size_factors", [[side, 1]]):
        if listed == side:
            return side * side / factor
    sides = ", ".join([rounding.plain(pair[0]) for pair in item["size_factors"]])
    raise InputError(
        _("side is {side} mm, but the procedure has size factors only for {sides}", side=side, sides=sides)
    )


def strength(point: FullPoint, notes: Notes) -> Measurement | None:
    """The mean strength of the specimens that pass the screening, or None if the set is void."""
    item = point["planned"]
    rules, area = set_rules(item), effective_area(item, point)
    series = "loads" if "loads" in point else "strengths"
    given = point["loads"] if "loads" in point else point["strengths"]
    if len(given) != rules["count"]:
        raise InputError(
            _(
                "a set has {wanted} {series}, not {count}",
                wanted=in_words(rules["count"]),
                series=series,
                count=len(given),
            )
        )
    if "moulded" in point and "tested" in point:
        from edge.core.ages import check_age

        check_age(point, notes)
    check_slips(series, given, notes)
    exact = [1000 * load / area for load in given] if series == "loads" else given
    if not _PLAUSIBLE_MPA[0] <= mean(exact) <= _PLAUSIBLE_MPA[1]:
        typical = typical_strength(item) * area / 1000 if series == "loads" else typical_strength(item)
        notes.add(warnings.LIKELY_SLIP, series=series, reading=given[0], expected=typical)
    rounded = [rounding.steps(value, -1) / 10 for value in exact]
    kept = sets.screened(exact, rules)
    if kept != sets.screened(rounded, rules):
        notes.add(specimen_warnings.BORDERLINE)
    sets.explain(exact, kept, rules, "MPa", notes)
    if kept is None:
        return None

    values = rounded if rules.get("round_each") else exact
    value = mean([values[index] for index in kept])
    if not mean([rounded[index] for index in kept]):
        raise InputError(_("every strength rounds to 0.0 MPa; check the unit of {series}", series=series))
    load = value * area / 1000
    budget = [
        sets.repeatability(values, kept, rules, point, "MPa"),
        terms.Term("press", "kN", terms.standard_parts(point["standard"], load), load),
        terms.rectangular("rounding", "MPa", 0.05),
    ]
    dropped = [index + 1 for index in range(len(values)) if index not in kept]
    figures: Measured = {"value": value, "n": len(kept), "strengths": values, "dropped": dropped}
    return Measurement(figures, _MODEL, budget, constants=[area], place=-1)
