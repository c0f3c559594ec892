"""A table of one series a row, turned into the structure of a TOML worksheet."""

import re
from itertools import zip_longest
from typing import NamedTuple

from edge.core.errors import InputError
from edge.procedures import schema
from edge.procedures.checking import Table, fold, match, shown, suggestion
from edge.procedures.definitions import item_aliases
from edge.procedures.files import narrow, require_few_readings
from edge.procedures.spreadsheet import preamble
from edge.procedures.spreadsheet.grids import COLUMNS, Cell, Grid, Row, column_name, split_unit
from edge.procedures.spreadsheet.numerals import Numerals, as_text, is_numeral

_READING_COLUMN = re.compile(r"(?:第|#|no\.?|reading|读数|测量值)?(\d{1,6})次?", re.ASCII)


class _Line(NamedTuple):
    """A row with its merged cells filled in. `key` is the point's nominal value and number."""

    row: Row
    key: tuple[float | None, str]
    series: str
    cells: list[Cell]
    continues: bool  # item, nominal and point were all blank


_NO_POINT = (None, "")


class Sheet:
    def __init__(self, grid: Grid) -> None:
        self._header, self._rows, self._reading_unit = _joined_header(grid)
        self._columns, self._reading_columns = _read_header(self._header)
        pairs = [pair for row in grid.above for pair in preamble.entries(row)]
        numbered = self._reading_columns
        cells = [
            cell for _, row in self._rows for at, cell in enumerate(row) if at in numbered and cell != ""
        ]
        require_few_readings(len(cells))
        cells += [self._cell(row, "nominal") for row in self._rows]
        for _, path, values in pairs:
            cells += [] if preamble.is_text(path) else [preamble.figure_and_unit(v)[0] for v in values]
        self._numerals = Numerals(cells, grid.delimiter)
        self.preamble: Table = {}
        for number, path, values in pairs:
            self._set(self.preamble, path, values, f"row {number}")

    def worksheet(self, definition: Table) -> Table:
        planned = {item["name"]: item for item in definition["items"]}
        aliases = item_aliases(definition)
        items = {}
        for word, settings in self.preamble.get("items", {}).items():
            name = match(word, planned, aliases) or word
            if name in items or not isinstance(settings, dict) or "points" in settings:
                raise InputError(
                    f"items.{word}: above the header, write items.NAME.SETTING, one spelling a name"
                )
            items[name] = settings
        lines = self._lines(planned, aliases)
        self._check_header_units(planned, lines)
        for name, own in lines.items():
            self._fill(items.setdefault(name, {}), planned[name], own)
        return self.preamble | {"items": items}

    def _check_header_units(self, planned: Table, lines: dict[str, list[_Line]]) -> None:
        """Items share the columns, so a unit there need only be that of one of them."""
        nominal_unit = split_unit(str(self._cell(self._header, "nominal")))[1]
        of_items = [planned[name]["unit"] for name in lines]
        of_series = [
            schema.SERIES_UNITS.get(line.series, planned[name]["unit"])
            for name in lines
            for line in lines[name]
        ]
        for written, units in ((nominal_unit, of_items), (self._reading_unit, of_series)):
            if written and units and not any(_names_unit(written, unit) for unit in set(units)):
                raise _wrong_unit(f"row {self._header[0]}", written, units[0])

    def _lines(self, planned: Table, aliases: dict[str, str]) -> dict[str, list[_Line]]:
        lines: dict[str, list[_Line]] = {}
        name = ""
        key: tuple[float | None, str] = _NO_POINT
        for row in self._rows:
            place, word = f"row {row[0]}", str(self._cell(row, "item"))
            if str(next(cell for cell in row[1] if cell != "")).startswith("#") and word[:1] in "#":
                continue
            if column_name(word) == "item":  # the header again, on a new page
                if _read_header(row)[0] != self._columns:
                    raise InputError(f"{place}: this header differs from the first; keep one layout")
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
                raise InputError(f"{place}: unknown item {shown(word)}; {hint} (a remark may start with #)")
            nominal, number = self._cell(row, "nominal"), fold(as_text(self._cell(row, "point")))
            continues = not word and nominal == "" and not number
            if nominal == "" and "nominals" in planned[name]:
                number = ""  # it counts rows
            if not continues:
                key = (None if nominal == "" else self._numerals.read(nominal, f"{place}, nominal"), number)
            series = _series_name(str(self._cell(row, "series")), planned[name], place)
            lines.setdefault(name, []).append(_Line(row, key, series, self._readings(row), continues))
        return lines

    def _fill(self, item: Table, planned: Table, lines: list[_Line]) -> None:
        kind = schema.KINDS[planned["kind"]]
        lines = _without_row_numbers(lines)
        _require_clear_studies(lines)
        points: dict[tuple[float | None, str], Table] = {}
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

    def _add_series(self, point: Table, kind: schema.Kind, line: _Line) -> None:
        place, name = f"row {line.row[0]}", line.series
        if kind.has_nominal and "nominal" not in point:
            raise InputError(f"{place}: the nominal value is missing")
        if name in kind.series:
            if name in point:
                raise InputError(f"{place}: this point has {name} already; a point column tells points apart")
            numbers = self._numbers(line)
            point[name] = numbers[0] if name == "water_temperature" and len(numbers) == 1 else numbers
            return
        path = narrow(name).split(".")
        if not match(path[0], kind.settings):
            raise InputError(
                f"{place}: unknown series {shown(name)}; {suggestion(name, [*kind.series, 'study'])}"
            )
        self._set(point, path, line.cells, place)

    def _set(self, table: Table, path: list[str], values: list[Cell], place: str) -> None:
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
                raise InputError(
                    f"row {number}, column {index + 1}: {shown(cell)} has no header above it; number "
                    "the column or, if commas are decimal marks here, save the file with semicolons"
                )
        for place in range(len(found)):
            if place not in found:
                raise InputError(
                    f"row {number}: reading {place + 1} is empty but a later one is not; "
                    "fill it in, or close the gap in every series of this point"
                )
        return [found[place] for place in range(len(found))]

    def _numbers(self, line: _Line) -> list[float]:
        place = f"row {line.row[0]}, reading"
        return [self._numerals.read(cell, f"{place} {at}") for at, cell in enumerate(line.cells, 1)]


def _series_name(word: str, planned: Table, place: str) -> str:
    """The series that `word` names, or `word` itself, which may be a setting."""
    bare, unit = split_unit(word)
    name = match(bare, [*schema.KINDS[planned["kind"]].series, "study"])
    wanted = schema.SERIES_UNITS.get(name or "") or planned["unit"]
    if name and unit and not preamble.same_unit(unit, wanted):
        raise _wrong_unit(place, unit, wanted)
    return name or word


def _names_unit(written: str, unit: str) -> bool:
    """A column that several items share may list their units."""
    return any(preamble.same_unit(each, unit) for each in (written, *re.split(r"[,/ 或]", written)))


def _wrong_unit(place: str, written: str, unit: str) -> InputError:
    return InputError(f"{place}: the unit is {unit}, not {shown(written)}; convert the figures")


def _without_row_numbers(lines: list[_Line]) -> list[_Line]:
    """Rows with one nominal value are one point, unless their numbers tell repeats of it apart."""
    numbers: dict[float, dict[str, set[str]]] = {}
    for line in lines:
        if line.key[0] is not None:
            numbers.setdefault(line.key[0], {}).setdefault(line.key[1], set()).add(line.series)
    joined = set()
    for nominal, found in numbers.items():
        series = [names & {"indicated", "reference", "readings", "mass"} for names in found.values()]
        if len(found) > 1 and sum(map(len, series)) == len(set().union(*series)):
            joined.add(nominal)
        elif {"indicated"} in series and {"reference"} in series:
            row = next(line.row[0] for line in lines if line.key[0] == nominal)
            raise InputError(f"row {row}: unclear which rows pair up; give the rows of a point one number")
    return [line._replace(key=(line.key[0], "")) if line.key[0] in joined else line for line in lines]


def _require_clear_studies(lines: list[_Line]) -> None:
    """A blank beside a study may mean "as above" or "for every point"."""
    measured = [index for index, line in enumerate(lines) if line.series != "study"]
    keys = {lines[index].key for index in measured}
    studies = [(index, line) for index, line in enumerate(lines) if line.series == "study" and line.cells]
    alone = len({line.key for _, line in studies}) == 1
    for index, line in studies:
        if line.key == _NO_POINT:
            unclear = len(keys) > 1 and measured[0] < index < measured[-1]
        elif line.key not in keys:
            raise InputError(f"row {line.row[0]}: no readings have this study's nominal value or point")
        else:
            unclear = len(keys) > 1 and line.continues and alone and index > measured[-1]
        if unclear:
            raise InputError(
                f"row {line.row[0]}: is this study for the point above or for every point? Give its "
                "nominal value or point, or make it the item's first row"
            )


def _reading_number(cell: Cell) -> re.Match[str] | None:
    return _READING_COLUMN.fullmatch(re.sub(r"[.,]0+$", "", fold(as_text(cell))))


def _joined_header(grid: Grid) -> tuple[Row, list[Row], str]:
    """The header, the rows below it and the readings' unit. "Readings" may span 1, 2, 3 … in a second row."""
    number, upper = grid.header
    lower = grid.below[0][1] if grid.below and not any(map(_reading_number, upper)) else []
    if not lower or not all(cell == "" or _reading_number(cell) for cell in lower):
        return grid.header, grid.below, ""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    unit = next((split_unit(str(above))[1] for above, below in pairs if below != ""), "")
    return (number, [above if below == "" else below for above, below in pairs]), grid.below[1:], unit


def _read_header(header: Row) -> tuple[dict[str, int], dict[int, int]]:
    """The named columns' indices, and for each reading column's index its place in a series."""
    columns: dict[str, int] = {}
    readings: dict[int, int] = {}
    for index, cell in enumerate(header[1]):
        place = f"row {header[0]}, column {index + 1}"
        numbered = _reading_number(cell)
        name = None if numbered else column_name(cell)
        if name in columns or (numbered and int(numbered[1]) in readings):
            raise InputError(f"{place}: the header {shown(cell)} is given twice")
        if numbered:
            readings[int(numbered[1])] = index
        elif name:
            columns[name] = index
        elif cell != "":
            raise InputError(f"{place}: unknown header {shown(cell)}; use {', '.join(COLUMNS)} and 1, 2, 3 …")
    if not readings:
        raise InputError(f"row {header[0]}: the header has no reading columns 1, 2, 3 …")
    return columns, {readings[number]: place for place, number in enumerate(sorted(readings))}
