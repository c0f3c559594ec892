"""XLSX. openpyxl reads the cells. Its reader of styles refuses many real files, so those are read here."""

import io
import posixpath
import re
import zipfile
from datetime import datetime
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet._reader import WorkSheetParser

from edge.procedures.books.cells import (
    UNCALCULATED,
    Book,
    Cell,
    Sheet,
    Span,
    conditional_strike,
    require_few_cells,
    sheet_of,
    trimmed,
)
from edge.procedures.books.display import BUILT_IN, number_cell
from edge.procedures.books.markup import attributes, local, part, tree

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_TRUE = ("1", "true")
_LAST_COLUMN = 16_384
_ESCAPED = re.compile("_x(00[0-9A-Fa-f]{2})_")


class _Words(NamedTuple):
    text: str
    struck: bool


class _Style(NamedTuple):
    code: str = "General"
    struck: bool = False


class _Shared(NamedTuple):
    strings: list[_Words]
    styles: dict[int, _Style]
    from_1904: bool
    stale: bool  # the writer asks for calculation on opening, so a result of 0 may be a placeholder


def read_xlsx(archive: zipfile.ZipFile) -> Book:
    """Every sheet of the workbook."""
    name = next(
        (to for kind, to in _links(archive, "").values() if kind == "officeDocument"), "xl/workbook.xml"
    )
    book, links = tree(archive, name), _links(archive, name)
    if not len(book):
        raise ValueError(name)
    parts = dict(links.values())
    styles = tree(archive, parts.get("styles", "xl/styles.xml"))
    shared = _Shared(
        [_words(each) for each in tree(archive, parts.get("sharedStrings", "xl/sharedStrings.xml"))],
        _styles(styles),
        any(each.get("date1904") in _TRUE for each in book),
        any(each.get("fullCalcOnLoad") in _TRUE for each in book),
    )
    sheets, filled, elements = [], 0, 0
    for entry in map(attributes, book.iterfind("{*}sheets/{*}sheet")):
        kind, target = links.get(entry.get("id", ""), ("", ""))
        if kind == "worksheet":
            xml = part(archive, target)
            filled += xml.count(b"</v>") + xml.count(b"</is>")
            elements += xml.count(b"<")
            require_few_cells(filled, elements)
            sheets.append(_sheet(entry["name"], entry.get("state", "visible") != "visible", xml, shared))
    has_rules = any(map(_is_struck, styles.iterfind("{*}dxfs")))
    return Book(sheets, "", [conditional_strike()] if has_rules else [])


def _links(archive: zipfile.ZipFile, name: str) -> dict[str, tuple[str, str]]:
    """The type and the part that each of a part's relationships names."""
    folder, file = posixpath.split(name)
    return {
        each.attrib["Id"]: (
            posixpath.basename(each.attrib["Type"]),
            posixpath.normpath(posixpath.join(folder, each.attrib["Target"])).lstrip("/"),
        )
        for each in tree(archive, posixpath.join(folder, "_rels", f"{file}.rels"))
    }


def _is_struck(element: Element) -> bool:
    return any(each.get("val", "1") in _TRUE for each in element.iter(f"{_MAIN}strike"))


def _words(string: Element) -> _Words:
    runs = [(run.findtext(f"{_MAIN}t", ""), run) for run in string.iterfind(f"{_MAIN}r")]
    text = string.findtext(f"{_MAIN}t", "") + "".join(words for words, _run in runs)
    text = _ESCAPED.sub(lambda found: chr(int(found[1], 16)), text)
    return _Words(text, any(words.strip() and _is_struck(run) for words, run in runs))


def _styles(root: Element) -> dict[int, _Style]:
    codes = {str(number): code for number, code in BUILT_IN.items()}
    codes |= {each.get("numFmtId", ""): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/*")}
    struck = {str(index) for index, font in enumerate(root.iterfind("{*}fonts/*")) if _is_struck(font)}
    return {
        index: _Style(codes.get(each.get("numFmtId", ""), "General"), each.get("fontId") in struck)
        for index, each in enumerate(root.iterfind("{*}cellXfs/*"))
    }


class _Parser(WorkSheetParser):  # type: ignore[misc]
    """Also keeps what openpyxl drops: strikes within a text, and whether a result is a formula's."""

    def parse_cell(self, element: Element) -> Any:
        inline = element.find(f"{_MAIN}is")
        if inline is not None:
            element.remove(inline)
        found = super().parse_cell(element)
        if inline is not None:
            found["value"] = _words(inline)
        is_empty_text = element.get("t") == "str" and element.find(f"{_MAIN}v") is not None
        found["formula"] = not is_empty_text and any(local(each.tag) == "f" for each in element)
        return found


def _sheet(name: str, hidden: bool, xml: bytes, shared: _Shared) -> Sheet:
    parser = _Parser(io.BytesIO(xml), shared.strings, data_only=True)
    found = [
        each for _row, row in parser.parse() for each in row if each["value"] is not None or each["formula"]
    ]
    rows = {int(float(row)) for row, size in parser.row_dimensions.items() if _is_hidden(size, "ht")}
    columns: set[int] = set()
    for size in parser.column_dimensions.values():
        if _is_hidden(size, "width"):
            columns.update(range(int(size["min"]), min(int(size["max"]), _LAST_COLUMN) + 1))
    cells = [
        cell._replace(hidden=True) if cell.row in rows or cell.column in columns else cell
        for cell in (_cell(each, shared) for each in found)
        if cell.value != ""
    ]
    ranges = [range_boundaries(each.ref) for each in getattr(parser.merged_cells, "mergeCell", ())]
    return sheet_of(name, hidden, cells, (Span(top, left, low, right) for left, top, right, low in ranges))


def _is_hidden(size: dict[str, str], extent: str) -> bool:
    return size.get("hidden") in _TRUE or float(size.get(extent, 1)) == 0


def _cell(found: dict[str, Any], shared: _Shared) -> Cell:
    row, column, value = found["row"], found["column"], found["value"]
    style = shared.styles.get(found["style_id"], _Style())
    if found["formula"] and (value is None or (shared.stale and value == 0)):
        cell = Cell(row, column, UNCALCULATED, UNCALCULATED, "uncalculated")
    elif found["data_type"] == "e":
        cell = Cell(row, column, value, value, "error")
    elif type(value) in (int, float):
        cell = number_cell(row, column, value, style.code, shared.from_1904)
    elif found["data_type"] == "d":
        code = style.code if isinstance(value, datetime) and "y" in style.code else BUILT_IN[14]
        cell = number_cell(row, column, to_excel(value), code, False)
    else:
        words = value if isinstance(value, _Words) else _Words(str(value), False)
        text = trimmed(words.text)
        cell = Cell(row, column, text, text, struck=words.struck, hidden=style.code == ";;;")
    return cell._replace(struck=True) if style.struck else cell
