"""Text separated by commas, semicolons, tabs or bars."""

import csv
import io
import re

from edge.core.errors import InputError
from edge.procedures.books.cells import Book, Cell, Sheet, require_few_cells, trimmed
from sync.i18n import Catalogue

_ = Catalogue("books")

_FULL_WIDTH = {",": "，", ";": "；", "\t": "\t", "|": "｜"}
_SAMPLE = 200_000  # characters
_NO_EVIDENCE = re.compile(r'"[^"\n]*"|^#.*|(?<=\d),(?=\d)', re.MULTILINE)  # the last may be a decimal mark


def read_delimited(text: str) -> Book:
    """One sheet, whose cells are all text."""
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta|head)|MIME-Version", text, re.IGNORECASE):
        raise InputError(_("a web page or XML under a spreadsheet's name; open it and save it as .xlsx"))
    sample = _NO_EVIDENCE.sub("", text[:_SAMPLE])
    delimiter = max(_FULL_WIDTH, key=lambda each: sum(map(sample.count, {each, _FULL_WIDTH[each]})))
    lines = (_with_plain_delimiters(line, delimiter) for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    cells: list[Cell] = []
    try:
        for row in reader:
            filled = ((column, trimmed(words)) for column, words in enumerate(row, 1) if words)
            cells += [Cell(reader.line_num, column, words, words) for column, words in filled if words]
            require_few_cells(len(cells))
    except csv.Error as error:
        cause = _("row {row}: {reason}; check the quotes", row=reader.line_num, reason=error)
        raise InputError(cause) from None
    return Book([Sheet("", False, cells)], delimiter, [])


def _with_plain_delimiters(line: str, delimiter: str) -> str:
    """A table typed on a Chinese keyboard has full-width delimiters, but so has a name or a remark."""
    wide = _FULL_WIDTH[delimiter]
    if wide == delimiter or wide not in line:
        return line
    pieces = [piece.strip() for piece in line.replace(wide, delimiter).split(delimiter)]
    has_figure = any(re.fullmatch(r"[-+－]?\d[\d.,．。]*", piece) for piece in pieces)
    if has_figure and len(pieces) > 2:
        return '"'.join(
            part if index % 2 else part.replace(wide, delimiter) for index, part in enumerate(line.split('"'))
        )
    return line
