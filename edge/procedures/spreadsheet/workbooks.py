"""An XLSX workbook as rows of cells, split at the header."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from edge.core.errors import InputError, refusal
from edge.procedures.files import MAX_READINGS, require_few_readings
from edge.procedures.spreadsheet.grids import (
    HEADER_WITHIN,
    NO_HEADER,
    UNCALCULATED,
    Cell,
    Grid,
    Row,
    column_name,
    is_header,
    tidy,
)
from sync.i18n import Catalogue

_ = Catalogue("worksheets")

_MAX_UNPACKED_MB = 64
_MAX_CELLS = 5_000_000  # blank ones too
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^<>]*><v>[^<]')
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')


def read_workbook(path: Path, data: bytes) -> Grid:
    """The table in the one sheet that has a header. `data` is the file's content."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl remarks on styles that it drops
            if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED_MB * 1024 * 1024:
                raise refusal(
                    path, _("unpacks to more than the limit of {most} MB; split it", most=_MAX_UNPACKED_MB)
                )
            sheet, header = _the_worksheet(path, data)
            # In read-only mode openpyxl gives no merged ranges, and no quick count.
            return _grid(path, data, sheet, header, archive.read(sheet._worksheet_path))
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zipfile, XML or openpyxl, in any way
        raise refusal(
            path, _("not a readable .xlsx workbook ({reason}); save it again", reason=error)
        ) from None


def _the_worksheet(path: Path, data: bytes) -> tuple[Any, Row]:
    """The one sheet with a header, and that header. Other sheets may hold anything."""
    found = []
    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        for number, row in islice(_sheet_rows(path, sheet), HEADER_WITHIN):
            if is_header(cell.value for cell in row):
                found.append((sheet, (number, [cell.value for cell in row])))
                break
    if len(found) > 1:
        titles = ", ".join(sheet.title for sheet, _header in found)
        raise refusal(path, _("the sheets {titles} each hold a worksheet; keep one to a file", titles=titles))
    if not found:
        raise refusal(path, NO_HEADER)
    return found[0]


def _grid(path: Path, data: bytes, sheet: Any, header: Row, xml: bytes) -> Grid:
    named = {
        openpyxl.utils.get_column_letter(index + 1).encode(): index
        for index, cell in enumerate(header[1])
        if column_name(cell)
    }
    # The header may take two rows.
    readings = (m for m in _FILLED_CELL.finditer(xml) if m[1] not in named and int(m[2]) > header[0] + 1)
    require_few_readings(sum(1 for _reading in islice(readings, MAX_READINGS + 1)), path)
    formulas = set()
    if re.search(rb"[<:]f[ >/]", xml):
        written = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
        cells = (cell for _number, row in _sheet_rows(path, written) for cell in row)
        formulas = {(cell.row, cell.column) for cell in cells if cell.data_type == "f"}
    rows = tidy(((at, [_cell(c, formulas) for c in row]) for at, row in _sheet_rows(path, sheet)), path)
    index = sum(number < header[0] for number, _cells in rows)
    merged = {(named[m[1]], int(m[2])): int(m[3]) for m in _MERGED_DOWN.finditer(xml) if m[1] in named}
    for column in named.values():
        _fill_merged(rows[index + 1 :], column, merged)
    return Grid(rows[:index], rows[index], rows[index + 1 :], "")


def _fill_merged(rows: list[Row], column: int, merged: dict[tuple[int, int], int]) -> None:
    """`merged` gives the last row of the range that starts at each (column, row)."""
    value: Cell = ""
    last = 0
    for number, cells in rows:
        if column >= len(cells):
            continue
        if (column, number) in merged:
            value, last = cells[column], merged[column, number]
        elif number <= last:
            cells[column] = value


def _sheet_rows(path: Path, sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row) + 1
        if cells > _MAX_CELLS:
            raise refusal(
                path, _("more than the limit of {most:,} cells, blank ones included", most=_MAX_CELLS)
            )
        yield number, row


def _cell(cell: Any, formulas: set[tuple[int, int]]) -> Cell:
    value = cell.value
    if value is None:
        uncalculated = formulas and cell.data_type == "n" and getattr(cell, "row", 0)
        return UNCALCULATED if uncalculated and (cell.row, cell.column) in formulas else ""
    if type(value) not in (int, float):
        return str(value)
    # A cell that shows 0.1 % holds 0.001.
    is_percentage = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    return f"{value * 100:.12g}%" if is_percentage else value
