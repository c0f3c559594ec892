"""Text separated by commas, semicolons, tabs or bars."""

import codecs
import csv
import io
import re

from edge.core.errors import InputError
from edge.procedures.books.cells import Book, Cell, Sheet, require_few_cells, trimmed
from edge.procedures.vocabulary import SYNONYMS
from sync.i18n import Catalogue, Text

_ = Catalogue("books")

_FULL_WIDTH = {",": "，", ";": "；", "\t": "\t", "|": "｜"}
_SAMPLE = 200_000  # characters
_NO_EVIDENCE = re.compile(r'"[^"\n]*"|^#.*|(?<=\d),(?=\d)', re.MULTILINE)  # the last may be a decimal mark


def read_delimited(text: str, data: bytes) -> Book:
    """One sheet, whose cells are all text. `data` is what `text` was decoded from."""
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
    return Book([Sheet("", False, cells)], delimiter, _doubts(text, data))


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


def _doubts(text: str, data: bytes) -> list[Text]:
    """A few characters may be valid in several encodings. A word that worksheets use settles which."""
    if text.isascii() or data.startswith(codecs.BOM_UTF8) or b"\0" in data:
        return []
    sample = text[:_SAMPLE]
    if any(
        word in sample for words in SYNONYMS.values() for word in words if not word.isascii() and word[1:]
    ):
        return []
    is_utf8 = data.decode("utf-8", "ignore").encode() == data
    # GBK that happens to be valid UTF-8 gives letters of scripts that a worksheet hardly has.
    found = re.search("[\u0100-\u036f\u0400-\u07ff]+" if is_utf8 else "[^\0-\x7f]+", text)
    if not found:
        return []
    doubt = _(
        "the file does not name its encoding, and reads “{words}”; if that is wrong, save it as UTF-8",
        words=found[0][:20],
    )
    return [doubt]
