"""A table of one series a row, turned into the structure of a TOML worksheet."""

import re
from collections.abc import Set
from typing import NamedTuple

from edge.core.errors import InputError, refusal
from edge.procedures import schema
from edge.procedures.checking import Unchecked, fold, match, shown, suggestion
from edge.procedures.definitions import in_both, item_aliases
from edge.procedures.files import narrow, require_few_readings
from edge.procedures.spreadsheet import preamble
from edge.procedures.spreadsheet.grids import (
    Cell,
    Grid,
    Row,
    cell_place,
    column_name,
    row_place,
    split_unit,
)
from edge.procedures.spreadsheet.headers import joined_header, read_header
from edge.procedures.spreadsheet.numerals import Numerals, as_text, is_numeral
from sync.domain.kinds import KINDS, Kind, kind_of
from sync.domain.worksheet import Definition, ItemDefinition, Label
from sync.i18n import Catalogue, Text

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


class _Line(NamedTuple):
    """A row with its merged cells filled in. `key` is the point's nominal value and number."""

    row: Row
    key: tuple[float | None, str]
    series: str
    cells: list[Cell]
    continues: bool  # item, nominal and point were all blank


_NO_POINT = (None, "")


class Sheet:
    """A grid's `preamble` is read first, as it may name the procedure that its rows need."""

    def __init__(self, grid: Grid) -> None:
        self._header, self._rows, self._reading_unit = joined_header(grid)
        self._columns, self._reading_columns = read_header(self._header)
        pairs = [pair for row in grid.above for pair in preamble.entries(row)]
        numbered = self._reading_columns
        cells = [
            cell
            for _number, row in self._rows
            for at, cell in enumerate(row)
            if at in numbered and cell != ""
        ]
        require_few_readings(len(cells))
        cells += [self._cell(row, "nominal") for row in self._rows]
        for _number, path, values in pairs:
            if not preamble.is_text(path):
                cells += [preamble.figure_and_unit(value)[0] for value in values]
        self._numerals = Numerals(cells, grid.delimiter)
        self.preamble: Unchecked = {}
        for number, path, values in pairs:
            self._set(self.preamble, path, values, row_place(number))

    def worksheet(self, definition: Definition) -> Unchecked:
        """The whole sheet in the structure of a TOML worksheet, for `resolve` to check."""
        planned = {item["name"]: item for item in definition["items"]}
        aliases = item_aliases(definition)
        items = {}
        for word, settings in self.preamble.get("items", {}).items():
            name = match(word, planned, aliases) or word
            if name in items or not isinstance(settings, dict) or "points" in settings:
                raise refusal(
                    f"items.{word}", _("above the header, write items.NAME.SETTING, one spelling a name")
                )
            items[name] = settings
        lines = self._lines(planned, aliases)
        self._check_header_units(planned, lines)
        for name, own in lines.items():
            self._fill(items.setdefault(name, {}), planned[name], own)
        return self.preamble | {"items": items}

    def _check_header_units(self, planned: dict[str, ItemDefinition], lines: dict[str, list[_Line]]) -> None:
        """Items share the columns, so a unit there need only be that of one of them."""
        nominal_unit = split_unit(str(self._cell(self._header, "nominal")))[1]
        of_items = [planned[name]["unit"] for name in lines]
        of_series = [schema.unit_in(planned[name], line.series) for name in lines for line in lines[name]]
        for written, units in ((nominal_unit, of_items), (self._reading_unit, of_series)):
            if written and units and not any(_names_unit(written, unit) for unit in set(units)):
                raise _wrong_unit(row_place(self._header[0]), written, units[0])

    def _lines(self, planned: dict[str, ItemDefinition], aliases: dict[str, str]) -> dict[str, list[_Line]]:
        lines: dict[str, list[_Line]] = {}
        name = ""
        key: tuple[float | None, str] = _NO_POINT
        for row in self._rows:
            place, word = row_place(row[0]), str(self._cell(row, "item"))
            if str(next(cell for cell in row[1] if cell != "")).startswith("#") and word[:1] in "#":
                continue
            if column_name(word) == "item":  # the header again, on a new page
                if read_header(row)[0] != self._columns:
                    raise refusal(place, _("this header differs from the first; keep one layout"))
                continue
            if word:
                bare, unit = split_unit(word)
                known = match(word, planned, aliases)
                name = known or match(bare, planned, aliases) or ""
                if name and not known and not preamble.same_unit(unit, planned[name]["unit"]):
                    raise _wrong_unit(place, unit, planned[name]["unit"])
                if not name and preamble.is_paperwork(word) and not self._has_figures(row):
                    continue
            if not name:
                hint = suggestion(word, planned)
                raise refusal(
                    place,
                    _("unknown item {word}; {hint} (a remark may start with #)", word=shown(word), hint=hint),
                )
            nominal, number = self._cell(row, "nominal"), fold(as_text(self._cell(row, "point")))
            continues = not word and nominal == "" and not number
            if nominal == "" and "nominals" in planned[name]:
                number = ""  # it counts rows
            if not continues:
                key = (
                    None
                    if nominal == ""
                    else self._numerals.read(nominal, _("{place}, nominal", place=place)),
                    number,
                )
            series = _series_name(str(self._cell(row, "series")), planned[name], place)
            lines.setdefault(name, []).append(_Line(row, key, series, self._readings(row), continues))
        return lines

    def _fill(self, item: Unchecked, planned: ItemDefinition, lines: list[_Line]) -> None:
        kind = kind_of(planned)
        lines = _without_row_numbers(lines, set(kind.series) if "inputs" in planned else _LEADING_SERIES)
        _require_clear_studies(lines)
        points: dict[tuple[float | None, str], Unchecked] = {}
        studies: dict[tuple[float | None, str], list[list[float]]] = {}
        for line in lines:
            if line.cells and line.series == "study":
                studies.setdefault(line.key, []).append(self._numbers(line))
            elif line.cells:
                nominal = {} if line.key[0] is None else {"nominal": line.key[0]}
                self._add_series(points.setdefault(line.key, nominal), kind, line)
        for key, study in studies.items():
            # A point whose rows are still blank needs no study.
            owner = item if key == _NO_POINT else points.get(key, {})
            preamble.put(owner, ["study"], study if len(study) > 1 else study[0], f"items.{planned['name']}")
        item["points"] = list(points.values())
        for point in item["points"] if "inputs" in planned else ():
            _share_single_numbers(point, planned)

    def _add_series(self, point: Unchecked, kind: Kind, line: _Line) -> None:
        place, name = row_place(line.row[0]), line.series
        if kind.has_nominal and "nominal" not in point:
            raise refusal(place, _("the nominal value is missing"))
        if name in kind.series:
            if name in point:
                raise refusal(
                    place,
                    _("this point has {series} already; a point column tells points apart", series=name),
                )
            numbers = self._numbers(line)
            point[name] = numbers[0] if name in schema.SHARED_SERIES and len(numbers) == 1 else numbers
            return
        path = narrow(name).split(".")
        if not match(path[0], kind.settings):
            raise refusal(
                place,
                _(
                    "unknown series {word}; {hint}",
                    word=shown(name),
                    hint=suggestion(name, [*kind.series, "study"]),
                ),
            )
        self._set(point, path, line.cells, place)

    def _set(self, table: Unchecked, path: list[str], values: list[Cell], place: Text) -> None:
        preamble.put(table, path, preamble.setting(path, values, self._numerals, place), place)

    def _cell(self, row: Row, column: str) -> Cell:
        index = self._columns.get(column, len(row[1]))
        return row[1][index] if index < len(row[1]) else ""

    def _has_figures(self, row: Row) -> bool:
        return any(at in self._reading_columns and is_numeral(cell) for at, cell in enumerate(row[1]))

    def _readings(self, row: Row) -> list[Cell]:
        number, cells = row
        found = {}
        for index, cell in enumerate(cells):
            if cell == "":
                continue
            if index in self._reading_columns:
                found[self._reading_columns[index]] = cell
            # Text past a column of notes is a note with a comma in it.
            elif index not in self._columns.values() and ("note" not in self._columns or is_numeral(cell)):
                raise refusal(
                    cell_place(number, index),
                    _(
                        "{value} has no header above it; number the column or, if commas are decimal marks "
                        "here, save the file with semicolons",
                        value=shown(cell),
                    ),
                )
        for place in range(len(found)):
            if place not in found:
                raise refusal(
                    row_place(number),
                    _(
                        "reading {reading} is empty but a later one is not; fill it in, or close the gap in "
                        "every series of this point",
                        reading=place + 1,
                    ),
                )
        return [found[place] for place in range(len(found))]

    def _numbers(self, line: _Line) -> list[float]:
        return [
            self._numerals.read(cell, _("row {row}, reading {reading}", row=line.row[0], reading=at))
            for at, cell in enumerate(line.cells, 1)
        ]


def _series_name(word: str, planned: ItemDefinition, place: Text) -> str:
    """The series that `word` names, or `word` itself, which may be a setting."""
    bare, unit = split_unit(word)
    name = match(bare, [*kind_of(planned).series, "study"])
    labelled = [each["name"] for each in planned.get("inputs", ()) if fold(bare) in _folded(each["label"])]
    if name is None and len(labelled) == 1:
        name = labelled[0]
    wanted = schema.unit_in(planned, name or "")
    if name and unit and not preamble.same_unit(unit, wanted):
        raise _wrong_unit(place, unit, wanted)
    return name or word


def _folded(label: Label) -> list[str]:
    return [fold(words) for words in in_both(label)]


def _share_single_numbers(point: Unchecked, planned: ItemDefinition) -> None:
    """A formula's row with one number serves every repeat."""
    given = [each for each in planned["inputs"] if isinstance(point.get(each["name"]), list)]
    repeated = any(len(point[each["name"]]) > 1 for each in given)
    for each in given:
        if len(point[each["name"]]) == 1 and (repeated or "value" in each):
            point[each["name"]] = point[each["name"]][0]


def _names_unit(written: str, unit: str) -> bool:
    """A column that several items share may list their units."""
    return any(preamble.same_unit(each, unit) for each in (written, *re.split(r"[,/ 或]", written)))


def _wrong_unit(place: Text, written: str, unit: str) -> InputError:
    return refusal(
        place, _("the unit is {unit}, not {written}; convert the figures", unit=unit, written=shown(written))
    )


def _without_row_numbers(lines: list[_Line], leading: Set[str]) -> list[_Line]:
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
            row = next(line.row[0] for line in lines if line.key[0] == nominal)
            raise refusal(
                row_place(row), _("unclear which rows pair up; give the rows of a point one number")
            )
    return [line._replace(key=(line.key[0], "")) if line.key[0] in joined else line for line in lines]


def _require_clear_studies(lines: list[_Line]) -> None:
    """A blank beside a study may mean "as above" or "for every point"."""
    measured = [index for index, line in enumerate(lines) if line.series != "study"]
    keys = {lines[index].key for index in measured}
    studies = [(index, line) for index, line in enumerate(lines) if line.series == "study" and line.cells]
    alone = len({line.key for _index, line in studies}) == 1
    for index, line in studies:
        if line.key == _NO_POINT:
            unclear = len(keys) > 1 and measured[0] < index < measured[-1]
        elif line.key not in keys:
            raise refusal(row_place(line.row[0]), _("no readings have this study's nominal value or point"))
        else:
            unclear = len(keys) > 1 and line.continues and alone and index > measured[-1]
        if unclear:
            raise refusal(
                row_place(line.row[0]),
                _(
                    "is this study for the point above or for every point? Give its nominal value or "
                    "point, or make it the item's first row"
                ),
            )
