"""A table's header: which column holds what."""

import re
from itertools import zip_longest

from edge.core.errors import refusal
from edge.procedures.checking import fold, shown
from edge.procedures.spreadsheet.grids import (
    COLUMNS,
    Cell,
    Grid,
    Row,
    cell_place,
    column_name,
    row_place,
    split_unit,
)
from edge.procedures.spreadsheet.numerals import as_text
from sync.i18n import Catalogue

_ = Catalogue("worksheets")

_READING_COLUMN = re.compile(r"(?:第|#|no\.?|reading|读数|测量值)?(\d{1,6})次?", re.ASCII)


def _reading_number(cell: Cell) -> re.Match[str] | None:
    return _READING_COLUMN.fullmatch(re.sub(r"[.,]0+$", "", fold(as_text(cell))))


def joined_header(grid: Grid) -> tuple[Row, list[Row], str]:
    """The header, the rows below it and the readings' unit. "Readings" may span 1, 2, 3 … in a second row."""
    number, upper = grid.header
    lower = grid.below[0][1] if grid.below and not any(map(_reading_number, upper)) else []
    if not lower or not all(cell == "" or _reading_number(cell) for cell in lower):
        return grid.header, grid.below, ""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    unit = next((split_unit(str(above))[1] for above, below in pairs if below != ""), "")
    return (number, [above if below == "" else below for above, below in pairs]), grid.below[1:], unit


def read_header(header: Row) -> tuple[dict[str, int], dict[int, int]]:
    """The named columns' indices, and for each reading column's index its place in a series."""
    columns: dict[str, int] = {}
    readings: dict[int, int] = {}
    for index, cell in enumerate(header[1]):
        place = cell_place(header[0], index)
        numbered = _reading_number(cell)
        name = None if numbered else column_name(cell)
        if name in columns or (numbered and int(numbered[1]) in readings):
            raise refusal(place, _("the header {value} is given twice", value=shown(cell)))
        if numbered:
            readings[int(numbered[1])] = index
        elif name:
            columns[name] = index
        elif cell != "":
            raise refusal(
                place,
                _(
                    "unknown header {value}; use {columns} and 1, 2, 3 …",
                    value=shown(cell),
                    columns=", ".join(COLUMNS),
                ),
            )
    if not readings:
        raise refusal(row_place(header[0]), _("the header has no reading columns 1, 2, 3 …"))
    return columns, {readings[number]: place for place, number in enumerate(sorted(readings))}
