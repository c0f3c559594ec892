"""A form as a ruled sheet, one A4 page wide."""

import io
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from edge.procedures.templates.form import Line
from sync.printing import lines_needed

_RULED = Border(*[Side("thin", color="555555")] * 4)
_SHADED = PatternFill("solid", "EEF2F6")
_UNUSED = PatternFill("solid", "BFBFBF")
_PORTRAIT, _LANDSCAPE = 96, 142  # the characters that fit across a page
_NARROWEST_READING = 6.5


def as_workbook(lines: list[Line]) -> bytes:
    """The form as an XLSX file."""
    book = Workbook()
    sheet = book.active
    header = next(line for line in lines if line.role == "header")
    widths = _widths(header)
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    for row, line in enumerate(lines, 1):
        _write(sheet, row, line, widths)
    header_row = lines.index(header) + 1
    sheet.print_title_rows = f"{header_row}:{header_row}"
    sheet.sheet_view.showGridLines = False
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_A4, 0
    sheet.page_setup.orientation = "landscape" if round(sum(widths)) > _PORTRAIT else "portrait"
    margins = sheet.page_margins
    margins.left = margins.right = margins.top = 0.5
    margins.bottom, margins.footer = 0.6, 0.3
    sheet.oddFooter.center.text = "&P / &N"
    packed = io.BytesIO()
    book.save(packed)
    return packed.getvalue()


def _widths(header: Line) -> list[float]:
    named = sum(isinstance(cell, str) for cell in header.cells)
    readings = len(header.cells) - named
    widths: list[float] = [27, *[9] * (named - 2), 21]
    page = _PORTRAIT if sum(widths) + readings * _NARROWEST_READING <= _PORTRAIT else _LANDSCAPE
    return widths + [max(_NARROWEST_READING, (page - sum(widths)) / readings)] * readings


def _starts(line: Line, columns: int) -> list[int]:
    """The first column of each box in the row."""
    if line.role in ("header", "series"):
        return list(range(1, columns + 1))
    if line.role == "signatures":
        return [1, 2, min(columns, 5 + (columns - 5) // 3) if columns > 4 else columns]
    return [1, 2][: len(line.cells)]


def _write(sheet: Any, row: int, line: Line, widths: list[float]) -> None:
    starts, depth = _starts(line, len(widths)), 1
    for index, (first, end) in enumerate(zip(starts, [*starts[1:], len(widths) + 1], strict=True)):
        value = line.cells[index] if index < len(line.cells) else ""
        cell = sheet.cell(row, first, None if value == "" else value)
        if isinstance(cell.value, str):
            cell.data_type = "s"  # never a formula
        is_title = line.role == "title"
        cell.font = Font("Calibri", 15 if is_title else 10, bold=is_title or line.role == "header")
        centred = is_title or (line.role in ("header", "series") and index > 0)
        cell.alignment = Alignment("center" if centred else "left", "center", wrap_text=True)
        if not is_title:
            cell.border = _RULED
        if line.role in ("guide", "header"):
            cell.fill = _SHADED
        elif line.role == "series" and index >= len(line.cells) + line.blanks:
            cell.fill = _UNUSED
        elif line.role == "text":
            cell.number_format = "@"  # keeps 000731 and 2024-03 as they are typed
        if end - first > 1:
            sheet.merge_cells(start_row=row, end_row=row, start_column=first, end_column=end - 1)
        room = sum(widths[first - 1 : end - 1]) * (0.65 if is_title else 1.1)
        depth = max(depth, lines_needed(str(value), room))
    least = {"title": 10 + 20 * depth, "signatures": 34, "series": 21}.get(line.role, 18)
    sheet.row_dimensions[row].height = min(409, max(least, 4 + 13 * depth))
