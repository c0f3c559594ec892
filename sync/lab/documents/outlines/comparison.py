"""The readings of a comparison at nominal values."""

from sync.domain.names import SERIES
from sync.domain.results import Row
from sync.domain.worksheet import SeriesName
from sync.i18n import Catalogue
from sync.lab.documents import blocks
from sync.lab.documents.blocks import Block
from sync.lab.documents.checking import finer, fixed
from sync.lab.documents.digits import alike
from sync.lab.documents.facts import Facts
from sync.lab.documents.results import Group, Readings, with_unit

_ = Catalogue("documents")


def weighing(facts: Facts, group: Group) -> list[Block]:
    """The vessel and its water, for a kind that weighs water."""
    if "water_temperature" not in group.kind.series:
        return []
    largest = max((cells["nominal"] for cells in group.cells), key=float)
    waters = [each for column in _written(facts, group.rows, "water_temperature") for each in column]
    span = " – ".join(dict.fromkeys([min(waters, key=float), max(waters, key=float)]))
    pairs = [
        (facts.say(_("Top nominal volume")), f"{largest} {group.unit}"),
        (facts.say(_("Water temperature")), f"{span} {SERIES['water_temperature'].unit}"),
    ]
    return [blocks.heading(facts.say(_("Weighing"))), blocks.fields(pairs, 2, boxed=True)]


def readings(facts: Facts, group: Group, rows: list[Row]) -> Readings:
    """Each series that was read, and what is worked out from it on the way to the result."""
    found: Readings = {}
    for key in group.kind.series:
        columns = _written(facts, rows, key)
        if any(columns):
            name = with_unit(facts.label("series", key), SERIES[key].unit or group.unit)
            found[name] = columns
    if any("volumes" in row for row in rows):
        found[facts.say(_("Air density (g/cm³)"))] = [[fixed(row["air_density"], 6)] for row in rows]
        found[facts.say(_("K(t) at the mean (mL/g)"))] = [[fixed(row["K"], 6)] for row in rows]
        found[facts.say(_("Actual volume (mL)"))] = [finer(row.get("volumes", []), row) for row in rows]
    return found


def _written(facts: Facts, rows: list[Row], key: SeriesName) -> list[list[str]]:
    points = [facts.point(row) for row in rows]
    return alike(
        [facts.digits.written(rows[0]["item"], key, each, _listed(each.get(key, []))) for each in points]
    )


def _listed(value: float | list[float]) -> list[float]:
    return value if isinstance(value, list) else [value]
