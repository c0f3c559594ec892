"""A standard's corrections, added to the readings that it gave."""

from edge.core import warnings
from edge.core.conformity import at_least, at_most
from edge.core.errors import InputError
from edge.core.messages import Catalogue
from edge.core.notes import Notes
from edge.core.shim import Accuracy, FullPoint, cast

_ = Catalogue("worksheets")


def correct(point: FullPoint, notes: Notes) -> None:
    """Replaces each series that a standard read with its corrected values."""
    series = cast("dict[str, list[float]]", point)
    standard = point.get("standard", {})
    if standard.get("correction"):
        for shown, true in (("indicated", "reference"), ("falling_indicated", "falling_reference")):
            if series.get(shown) and not series.get(true):  # the standard was set to the nominal value
                series[true] = [point["nominal"]] * len(series[shown])
        for name in ("reference", "falling_reference", "readings", "mass", "loads", "force"):
            if name in series:
                series[name] = corrected(name, series[name], standard, notes)
        if "strengths" in point:
            point["strengths"] = _corrected_strengths(point, notes)
        for name in ("mass", "loads", "strengths"):
            if name in series and min(series[name]) <= 0:
                raise InputError(_("the correction leaves {series} at or below zero", series=name))
    if point.get("thermometer", {}).get("correction"):
        water = point["water_temperature"]
        each = water if isinstance(water, list) else [water] * len(point["mass"])
        point["water_temperature"] = corrected("water_temperature", each, point["thermometer"], notes)


def corrected(name: str, readings: list[float], standard: Accuracy, notes: Notes) -> list[float]:
    """Beyond a table's ends, the nearer end's correction holds, with a warning."""
    table = standard.get("correction", 0)
    if not isinstance(table, list):
        return [reading + table for reading in readings]
    low, high = table[0][0], table[-1][0]
    outside = [reading for reading in readings if not (at_least(reading, low) and at_most(reading, high))]
    if outside:
        notes.add(warnings.BEYOND_CORRECTIONS, series=name, reading=outside[0], low=low, high=high)
    return [reading + _interpolated(table, reading) for reading in readings]


def _interpolated(table: list[list[float]], reading: float) -> float:
    before = table[0]
    if reading <= before[0]:
        return before[1]
    for after in table:
        if reading <= after[0]:
            return before[1] + (after[1] - before[1]) * (reading - before[0]) / (after[0] - before[0])
        before = after
    return before[1]


def _corrected_strengths(point: FullPoint, notes: Notes) -> list[float]:
    """The press's corrections are in kN."""
    from edge.core.kinds.strength import effective_area

    per_megapascal = effective_area(point["planned"], point) / 1000
    loads = [strength * per_megapascal for strength in point["strengths"]]
    return [load / per_megapascal for load in corrected("loads", loads, point["standard"], notes)]
