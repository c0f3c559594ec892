"""Excel 97-2003, through xlrd, which gives the errors, fonts and formats that calamine does not."""

import io
from typing import Any

import xlrd

from edge.core.errors import InputError
from edge.procedures.books.cells import Book, Cell, Span, require_few_cells, sheet_of, trimmed
from edge.procedures.books.display import BUILT_IN, number_cell
from sync.i18n import Catalogue

_ = Catalogue("books")

_BIFF8 = 80  # earlier versions keep text in a code page that they often misname


def read_xls(data: bytes) -> Book:
    """Every sheet of the workbook."""
    locked = InputError(_("has a password; save it without one"))
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise locked
    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise locked from None
        raise
    if book.biff_version < _BIFF8:
        raise InputError(_("saved by Excel 95 or earlier; save it again as .xlsx"))
    sheets, filled, spanned = [], 0, 0
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        spanned += sum(map(sheet.row_len, range(sheet.nrows)))
        require_few_cells(spanned=spanned)
        found = (
            _cell(book, sheet, row, column)
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
        )
        cells = [cell for cell in found if cell.value != ""]
        filled += len(cells)
        require_few_cells(filled)
        spans = (Span(top + 1, left + 1, bottom, right) for top, bottom, left, right in sheet.merged_cells)
        sheets.append(sheet_of(sheet.name, bool(sheet.visibility), cells, spans))
    note = _(
        "an .xls file does not show whether its formulas were calculated, or what conditional formatting "
        "strikes out; if it has either, save it as .xlsx"
    )
    return Book(sheets, "", [note] if _has_formulas_or_rules(book) else [])


def _has_formulas_or_rules(book: Any) -> bool:
    """xlrd gives a formula's result as it gives any value, so the records' types are looked through."""
    formula, rule = 0x0006, 0x01B1
    at, end = book.base, book.base + book.stream_len
    while at + 4 <= end:
        if int.from_bytes(book.mem[at : at + 2], "little") in (formula, rule):
            return True
        at += 4 + int.from_bytes(book.mem[at + 2 : at + 4], "little")
    return False


def _cell(book: Any, sheet: Any, row: int, column: int) -> Cell:
    kind, value = sheet.cell_type(row, column), sheet.cell_value(row, column)
    style = book.xf_list[sheet.cell_xf_index(row, column)]
    code = BUILT_IN.get(style.format_key) or getattr(book.format_map.get(style.format_key), "format_str", "")
    if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        cell = number_cell(row + 1, column + 1, value, code or "", bool(book.datemode))
    elif kind == xlrd.XL_CELL_ERROR:
        text = xlrd.error_text_from_code.get(value, "#N/A")
        cell = Cell(row + 1, column + 1, text, text, "error")
    else:
        text = str(bool(value)) if kind == xlrd.XL_CELL_BOOLEAN else trimmed(value)
        cell = Cell(row + 1, column + 1, text, text, hidden=code == ";;;")
    runs = sheet.rich_text_runlist_map.get((row, column), ())
    fonts = [style.font_index, *(font for _start, font in runs)]
    line, pillar = sheet.rowinfo_map.get(row), sheet.colinfo_map.get(column)
    hidden = (line and (line.hidden or not line.height)) or (pillar and (pillar.hidden or not pillar.width))
    struck = any(book.font_list[font].struck_out for font in fonts)
    return cell._replace(struck=struck, hidden=cell.hidden or bool(hidden))
