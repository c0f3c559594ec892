"""An outline as a workbook or as CSV."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime
from typing import Any, Literal, NamedTuple

from sync.export import keep_as_text, write_csv_lines
from sync.i18n import Catalogue
from sync.lab.documents.blocks import Block, Outline
from sync.lab.documents.checking import FIGURE, within
from sync.printing import lines_needed, width_of

_ = Catalogue("documents")

_FIRST_WIDTH, _NARROWEST, _WIDEST = 24, 7, 16
_PORTRAIT, _LANDSCAPE = 92, 135  # the characters that fit across a page
_SMALLEST_SCALE = 0.8  # a sheet that would shrink further is turned on its side
_PAGE_DEPTH = {_PORTRAIT: 700, _LANDSCAPE: 460}  # points, with some to spare
_EXACT_DIGITS = 15  # of a spreadsheet's numbers
_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as A


class _Line(NamedTuple):
    style: Literal["title", "heading", "mark", "text", "field", "head", "row"]
    cells: list[str]
    figures: frozenset[int] = frozenset()


_GAP = _Line("text", [])


def write_csv(outline: Outline) -> bytes:
    """The outline line by line."""
    file = io.BytesIO()
    write_csv_lines((line.cells for line in _checked_lines(outline)), file)
    return file.getvalue()


def write_xlsx(outlines: list[Outline]) -> bytes:
    """A workbook with a sheet for each outline."""
    from openpyxl import Workbook
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook()
    book.remove(book.active)
    for outline in outlines:
        _fill(book.create_sheet(outline["title"]), outline)
    book.properties.creator = "calrig"
    book.properties.created = book.properties.modified = datetime.fromisoformat(outlines[0]["date"])
    # Workbook.save and zipfile would each write the present time into the file.
    dated, undated = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()


def _checked_lines(outline: Outline) -> list[_Line]:
    lines = [_Line("mark", [mark]) for mark in outline["marks"]]
    if outline["blocks"][0]["type"] != "cover":
        lines.append(_Line("text", [outline["lab"]]))
    lines += [line for block in outline["blocks"] for line in _lines(block)]
    within(sum(len(cell) for line in lines for cell in line.cells), "characters")
    return [*lines, _Line("text", [outline["footer"]])]


def _lines(block: Block) -> Iterator[_Line]:
    match block["type"]:
        case "cover":
            yield _Line("title", [block["text"]])
            yield from (_Line("text", [words]) for words in (block["number"], block["lab"], block["address"]))
            yield _GAP
        case "title":
            yield from (_GAP, _Line("title", [block["text"]]))
        case "heading":
            yield from (_GAP, _Line("heading", [block["text"]]))
        case "fields":
            yield from (_Line("field", row) for row in block["rows"])
        case "signatures":
            yield from (
                _Line("field", [role, f"{name}  {when}".strip()]) for role, name, when in block["rows"]
            )
        case "notes" | "code":
            yield from (_Line("text", [line]) for line in block["lines"])
        case "table":
            figures = frozenset(range(len(block["head"]))) - set(block["words"])
            yield from (_GAP, _Line("heading", [block["caption"]]))
            yield _Line("head", [name.replace("\n", " ") for name in block["head"]], figures)
            yield from (_Line("row", row, figures) for row in block["rows"])
        case "end":
            yield from (_GAP, _Line("text", [block["text"]]))


def _fill(sheet: Any, outline: Outline) -> None:
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.cell_range import CellRange

    lines = _checked_lines(outline)
    widths = _widths(lines)
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    _add_styles(sheet.parent)
    merged = []
    for row, line in enumerate(lines, 1):
        room = widths[: len(line.cells)]
        if room and line.style not in ("head", "row"):
            room[-1] = sum(widths[len(room) - 1 :])
            merged.append(CellRange(min_col=len(room), max_col=len(widths), min_row=row, max_row=row))
        for at, words in enumerate(line.cells):
            cell = sheet.cell(row, at + 1)
            cell.style = f"calrig {line.style} figure" if at in line.figures else f"calrig {line.style}"
            _put(cell, words, at in line.figures)
        # Excel does not fit a row's height to merged cells.
        depth = max(map(lines_needed, line.cells, room), default=1)
        sheet.row_dimensions[row].height = 28 if line.style == "title" else min(409, 3 + 14 * depth)
    sheet.merged_cells.ranges = set(merged)
    sheet.sheet_view.showGridLines = False
    _paginate(sheet, lines, sum(widths))
    page = outline["page"].replace("&", "&&").replace("{page}", "&P").replace("{pages}", "&N")
    sheet.oddHeader.left.text = " ".join(outline["stamps"])
    sheet.oddHeader.right.text = f"{outline['number'].replace('&', '&&')}  {page}"


def _put(cell: Any, words: str, is_figure: bool) -> None:
    if is_figure and FIGURE.fullmatch(words) and len(words) <= _EXACT_DIGITS:
        places = len(words.partition(".")[2])
        cell.value, cell.number_format = float(words), f"{0:.{places}f}"
    elif words.strip():
        cell.value = _ESCAPE.sub("_x005F_", words)
        keep_as_text(cell)


def _widths(lines: list[_Line]) -> list[float]:
    """Each column is as wide as its figures and its headings' words need, and together they fill a page."""
    widths: list[float] = [_NARROWEST] * max(2, *(len(line.cells) for line in lines))
    widths[0] = _FIRST_WIDTH
    for line in lines:
        for at, words in enumerate(line.cells if line.style in ("head", "row") else ()):
            is_unbroken = line.style == "row" and at in line.figures and FIGURE.fullmatch(words)
            longest = max(map(width_of, words.split()), default=0) + 2
            widths[at] = max(widths[at], min(longest, _EXACT_DIGITS + 2 if is_unbroken else _WIDEST))
    spare = max(0, _PORTRAIT - sum(widths)) / len(widths)
    return [width + spare for width in widths]


def _paginate(sheet: Any, lines: list[_Line], width: float) -> None:
    """One A4 page wide. A table that would be cut starts a new page, with its caption."""
    from openpyxl.worksheet.pagebreak import Break

    across = _PORTRAIT if width * _SMALLEST_SCALE <= _PORTRAIT else _LANDSCAPE
    sheet.page_setup.orientation = "portrait" if across == _PORTRAIT else "landscape"
    sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_A4, 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    margins = sheet.page_margins
    margins.left = margins.right = margins.bottom = 0.5
    margins.top, margins.header = 0.8, 0.4
    room, used = _PAGE_DEPTH[across] * max(1, width / across), 0.0
    gaps = (row for row, line in enumerate(lines) if line is _GAP)
    starts = [row for row in gaps if lines[row - 1].style not in ("title", "heading")]
    for start, end in zip([0, *starts], [*starts, len(lines)], strict=True):
        depth = sum(sheet.row_dimensions[row + 1].height for row in range(start, end))
        if used and used + depth > room >= depth:
            sheet.row_breaks.append(Break(start))
            used = 0
        used = (used + depth) % room


def _add_styles(book: Any) -> None:
    from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side

    fonts: dict[str, dict[str, object]] = {
        "title": {"size": 16, "bold": True, "color": "1B3A5C"},
        "heading": {"bold": True, "color": "1B3A5C"},
        "mark": {"bold": True, "color": "B3261E"},
        "head": {"bold": True},
    }
    for name in ("title", "heading", "mark", "text", "field", "head", "row", "head figure", "row figure"):
        base, _, figure = name.partition(" ")
        style = NamedStyle(f"calrig {name}", Font(**{"name": "Calibri", "size": 10} | fonts.get(base, {})))
        style.alignment = Alignment("center" if figure else "left", "center", wrap_text=True)
        if base in ("head", "row"):
            style.border = Border(bottom=Side("thin", color="B4BCC6"))
        if base == "head":
            style.fill = PatternFill("solid", "EEF2F6")
        if style.name not in book.named_styles:
            book.add_named_style(style)
