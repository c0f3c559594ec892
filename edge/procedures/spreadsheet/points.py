"""An item's lines of figures, put together as its points."""

from collections.abc import Set
from typing import Any, NamedTuple

from edge.core.errors import refusal
from edge.procedures import schema
from edge.procedures.checking import Unchecked
from edge.procedures.spreadsheet.bodies import row_place
from edge.procedures.spreadsheet.settings import put
from sync.domain.kinds import KINDS, kind_of
from sync.domain.worksheet import ItemDefinition
from sync.i18n import Catalogue

_ = Catalogue("worksheets")

# The series that make a point at a nominal value, and those of which a point may have one or all.
_LEADING_SERIES: set[str] = {
    name
    for kind in KINDS.values()
    if kind.has_nominal
    for name in kind.series
    if name not in schema.SHARED_SERIES
}
_PAIRED_SERIES = [kind.main_series for kind in KINDS.values() if kind.needs == "any"]


Key = tuple[float | None, str]  # a point's nominal value and number
_NO_POINT = (None, "")


class Line(NamedTuple):
    """A series, a study or a setting of one point. None stands for a reading that was left out."""

    row: int
    key: Key
    series: str
    values: list[Any]
    continues: bool  # item, nominal and point were all blank


def fill(item: Unchecked, planned: ItemDefinition, lines: list[Line]) -> None:
    """Gives `item` its points and any study."""
    kind = kind_of(planned)
    lines = _without_row_numbers(lines, set(kind.series) if "inputs" in planned else _LEADING_SERIES)
    _require_clear_studies(lines)
    _require_in_step(lines, kind.main_series)
    points: dict[Key, Unchecked] = {}
    studies: dict[Key, list[list[float]]] = {}
    for line in lines:
        values = [value for value in line.values if value is not None]
        if not values:
            continue
        if line.series == "study":
            studies.setdefault(line.key, []).append(values)
            continue
        place, name = row_place(line.row), line.series
        point = points.setdefault(line.key, {} if line.key[0] is None else {"nominal": line.key[0]})
        if kind.has_nominal and "nominal" not in point:
            raise refusal(place, _("the nominal value is missing"))
        if name not in kind.series:
            put(point, name.split("."), values[0], place)
        elif name in point:
            raise refusal(
                place, _("this point has {series} already; a point column tells points apart", series=name)
            )
        else:
            point[name] = values[0] if name in schema.SHARED_SERIES and len(values) == 1 else values
    for key, study in studies.items():
        # A point whose rows are still blank needs no study.
        owner = item if key == _NO_POINT else points.get(key, {})
        put(owner, ["study"], study if len(study) > 1 else study[0], f"items.{planned['name']}")
    item["points"] = list(points.values())
    for point in item["points"] if "inputs" in planned else ():
        _share_single_numbers(point, planned)


def _require_in_step(lines: list[Line], series: tuple[str, ...]) -> None:
    """Closing different gaps in two series would pair readings that were not taken together."""
    taken: dict[Key, list[int]] = {}
    for line in lines:
        places = [at for at, value in enumerate(line.values) if value is not None]
        if line.series in series and len(places) > 1:
            other = taken.setdefault(line.key, places)
            if other != places and len(other) == len(places):
                cause = _(
                    "unclear which readings pair up; leave out the same ones in every series of a point"
                )
                raise refusal(row_place(line.row), cause)


def _share_single_numbers(point: Unchecked, planned: ItemDefinition) -> None:
    """A formula's row with one number serves every repeat."""
    given = [each for each in planned["inputs"] if isinstance(point.get(each["name"]), list)]
    repeated = any(len(point[each["name"]]) > 1 for each in given)
    for each in given:
        if len(point[each["name"]]) == 1 and (repeated or "value" in each):
            point[each["name"]] = point[each["name"]][0]


def _without_row_numbers(lines: list[Line], leading: Set[str]) -> list[Line]:
    """Rows with one nominal value are one point, unless their numbers tell repeats of it apart."""
    numbers: dict[float, dict[str, set[str]]] = {}
    for line in lines:
        if line.key[0] is not None:
            numbers.setdefault(line.key[0], {}).setdefault(line.key[1], set()).add(line.series)
    joined = set()
    for nominal, found in numbers.items():
        series = [names & leading for names in found.values()]
        if len(found) > 1 and sum(map(len, series)) == len(set().union(*series)):
            joined.add(nominal)
        elif any(all({name} in series for name in names) for names in _PAIRED_SERIES):
            row = next(line.row for line in lines if line.key[0] == nominal)
            raise refusal(
                row_place(row), _("unclear which rows pair up; give the rows of a point one number")
            )
    return [line._replace(key=(line.key[0], "")) if line.key[0] in joined else line for line in lines]


def _require_clear_studies(lines: list[Line]) -> None:
    """A blank beside a study may mean "as above" or "for every point"."""
    measured = [index for index, line in enumerate(lines) if line.series != "study"]
    keys = {lines[index].key for index in measured}
    studies = [(index, line) for index, line in enumerate(lines) if line.series == "study" and line.values]
    alone = len({line.key for _index, line in studies}) == 1
    for index, line in studies:
        if line.key == _NO_POINT:
            unclear = len(keys) > 1 and measured[0] < index < measured[-1]
        elif line.key not in keys:
            raise refusal(row_place(line.row), _("no readings have this study's nominal value or point"))
        else:
            unclear = len(keys) > 1 and line.continues and alone and index > measured[-1]
        if unclear:
            raise refusal(
                row_place(line.row),
                _(
                    "is this study for the point above or for every point? Give its nominal value or "
                    "point, or make it the item's first row"
                ),
            )
