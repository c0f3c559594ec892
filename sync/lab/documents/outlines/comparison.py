"""The readings of a comparison at nominal values."""

from sync.domain.names import SERIES
from sync.domain.results import Row
from sync.i18n import Catalogue
from sync.lab.documents import blocks
from sync.lab.documents.blocks import Block
from sync.lab.documents.checking import aligned, finer, fixed
from sync.lab.documents.facts import Facts
from sync.lab.documents.results import Group, Readings, with_unit

_ = Catalogue("documents")


def weighing(facts: Facts, group: Group) -> list[Block]:
    """The vessel and its water, for a kind that weighs water."""
    if "water_temperature" not in group.kind.series:
        return []
    largest = max((cells["nominal"] for cells in group.cells), key=float)
    waters = [each for row in group.rows for each in _listed(facts.point(row)["water_temperature"])]
    span = " – ".join(dict.fromkeys(aligned([min(waters), max(waters)])))
    pairs = [
        (facts.say(_("Top nominal volume")), f"{largest} {group.unit}"),
        (facts.say(_("Water temperature")), f"{span} {SERIES['water_temperature'].unit}"),
    ]
    return [blocks.heading(facts.say(_("Weighing"))), blocks.fields(pairs, 2, boxed=True)]


def readings(facts: Facts, group: Group, rows: list[Row]) -> Readings:
    """Each series that was read, and what is worked out from it on the way to the result."""
    points = [facts.point(row) for row in rows]
    found: Readings = {}
    for key in group.kind.series:
        columns = [_listed(point.get(key, [])) for point in points]
        if any(columns):
            name = with_unit(facts.label("series", key), SERIES[key].unit or group.unit)
            found[name] = _aligned_together(columns)
    if any("volumes" in row for row in rows):
        found[facts.say(_("Air density (g/cm³)"))] = [[fixed(row["air_density"], 6)] for row in rows]
        found[facts.say(_("K(t) at the mean (mL/g)"))] = [[fixed(row["K"], 6)] for row in rows]
        found[facts.say(_("Actual volume (mL)"))] = [finer(row.get("volumes", []), row) for row in rows]
    return found


def _aligned_together(columns: list[list[float]]) -> list[list[str]]:
    written = iter(aligned([reading for column in columns for reading in column]))
    return [[next(written) for _reading in column] for column in columns]


def _listed(value: float | list[float]) -> list[float]:
    return value if isinstance(value, list) else [value]
