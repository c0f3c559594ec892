"""OpenDocument. calamine gives the values; errors, merges, strikes and displayed text come from the XML."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

from python_calamine import CalamineWorkbook

from edge.procedures.books.cells import (
    UNCALCULATED,
    Book,
    Cell,
    Span,
    conditional_strike,
    require_few_cells,
    sheet_of,
    trimmed,
)
from edge.procedures.books.display import percentage, unit_in
from edge.procedures.books.markup import attributes, local, tree

_EXTENSION_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_LAST_COLUMN = 16_384
_MAX_TEXT = 64_000_000  # characters, after repeats


def read_ods(archive: zipfile.ZipFile, data: bytes) -> Book:
    """Every sheet of the document."""
    content = tree(archive, "content.xml")
    styles = [*tree(archive, "styles.xml").iterfind(".//{*}style"), *content.iterfind(".//{*}style")]
    struck = _styles_with(styles, "text-line-through-style", "none")
    struck |= _styles_with(styles, "text-line-through-type", "none")
    unshown = _styles_with(styles, "display", "true")
    scan = _Scan(struck)
    # The scan comes first because it holds the limits: calamine lays out every repeated cell.
    tables = [
        (attributes(each), *scan.table(each)) for each in content.iterfind(".//{*}spreadsheet/{*}table")
    ]
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = []
    for table, cells, spans in tables:
        values = book.get_sheet_by_name(table["name"]).to_python(skip_empty_area=False)
        cells = [_with_value(cell, values) for cell in cells]
        sheets.append(sheet_of(table["name"], table.get("style-name") in unshown, cells, spans))
    rules = [*content.iterfind(".//{*}map"), *content.iterfind(".//{*}condition")]
    applied = {attributes(each).get("apply-style-name", "").replace(" ", "_20_") for each in rules}
    return Book(sheets, "", [conditional_strike()] if applied & struck else [])


def _styles_with(styles: list[Element], name: str, usual: str) -> set[str]:
    """The styles in which a property, their own or inherited, is not the usual one."""
    own, parents = {}, {}
    for style in styles:
        given = attributes(style)
        parents[given.get("name", "")] = given.get("parent-style-name", "")
        for properties in map(attributes, style):
            if name in properties:
                own[given.get("name", "")] = properties[name]
    found = set()
    for style_name in parents:
        source = style_name
        for _depth in range(20):
            if source not in own:
                source = parents.get(source, "")
        if own.get(source, usual) != usual:
            found.add(style_name)
    return found


def _within(parent: Element, tag: str) -> Iterator[Element]:
    """A table's rows or columns, whatever groups they stand in."""
    for child in parent:
        name = local(child.tag)
        if name == tag:
            yield child
        elif name.endswith(("-group", "-rows", "-columns")):
            yield from _within(child, tag)


def _text(element: Element) -> str:
    if local(element.tag) in ("s", "tab", "line-break"):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)


class _Scan:
    """Finds the filled cells, and counts them against the limits."""

    def __init__(self, struck: set[str]) -> None:
        self._struck = struck
        self._filled = self._spanned = self._characters = 0

    def table(self, table: Element) -> tuple[list[Cell], list[Span]]:
        columns: list[dict[str, str]] = []
        for given in map(attributes, _within(table, "table-column")):
            columns += [given] * min(
                int(given.get("number-columns-repeated", 1)), _LAST_COLUMN - len(columns)
            )
        cells: list[Cell] = []
        spans: list[Span] = []
        row, bottom, right = 1, 0, 0
        for element in _within(table, "table-row"):
            repeats = max(1, int(attributes(element).get("number-rows-repeated", 1)))
            for cell in self._row(element, row, repeats, columns, spans):
                cells += [cell._replace(row=row + step) for step in range(repeats)]
                bottom, right = row + repeats, max(right, cell.column)
            row += repeats
        self._spanned += bottom * right
        require_few_cells(spanned=self._spanned)
        return cells, spans

    def _row(
        self, element: Element, row: int, repeats: int, columns: list[dict[str, str]], spans: list[Span]
    ) -> Iterator[Cell]:
        line, end = attributes(element), 1
        for child in element:
            given = attributes(child)
            first, end = end, end + max(1, int(given.get("number-columns-repeated", 1)))
            down, across = (int(given.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down * across > 1:
                spans.append(Span(row, first, row + down - 1, first + across - 1))
            cell = self._cell(child, given)
            if cell is None:
                continue
            self._filled += repeats * (end - first)
            self._characters += repeats * (end - first) * len(cell.text)
            require_few_cells(self._filled)
            if self._characters > _MAX_TEXT:
                raise ValueError("content.xml")
            for column in range(first, end):
                pillar = columns[column - 1] if column <= len(columns) else {}
                inherited = line.get("default-cell-style-name", pillar.get("default-cell-style-name"))
                struck = cell.struck or given.get("style-name", inherited) in self._struck
                hidden = any(each.get("visibility", "visible") != "visible" for each in (line, pillar))
                yield cell._replace(column=column, struck=struck, hidden=hidden or cell.hidden)

    def _cell(self, element: Element, given: dict[str, str]) -> Cell | None:
        paragraphs = element.findall("{*}p")
        text = trimmed("\n".join(map(_text, paragraphs)))
        kind = element.get(_TYPE, "")
        if element.get(_EXTENSION_TYPE) == "error" or ("formula" in given and text.startswith(("#", "Err:"))):
            return Cell(0, 0, text, text, "error")
        if "formula" in given and not paragraphs and given.get("value", "0") == "0" and kind != "string":
            return Cell(0, 0, UNCALCULATED, UNCALCULATED, "uncalculated")
        runs = [run for each in paragraphs for run in each.iterfind(".//{*}span") if _text(run).strip()]
        struck = any(attributes(run).get("style-name") in self._struck for run in runs)
        if kind in ("", "string", "void"):
            text = text or trimmed(given.get("string-value", ""))
            return Cell(0, 0, text, text, struck=struck) if text else None
        unshown = bool(paragraphs) and not text
        return Cell(0, 0, "", text, "percent" if kind == "percentage" else "number", struck, unshown)


def _with_value(cell: Cell, values: Sequence[Sequence[object]]) -> Cell:
    if cell.kind not in ("number", "percent"):
        return cell
    value = values[cell.row - 1][cell.column - 1]
    if isinstance(value, bool):
        return cell._replace(value=str(value), kind="text")
    if not isinstance(value, int | float):
        moment = str(value).removesuffix(" 00:00:00")
        return cell._replace(value=moment, text=cell.text or moment, kind="date")
    if cell.kind == "percent":
        return cell._replace(value=percentage(value), text=cell.text or percentage(value))
    return cell._replace(value=value, text=cell.text or f"{value:.15g}", unit=unit_in(cell.text))
