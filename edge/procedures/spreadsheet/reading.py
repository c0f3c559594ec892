"""A spreadsheet file to its grid: delimited text here, and a workbook through workbooks.py."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from edge.core.errors import refusal
from edge.procedures.files import narrow, read_bytes, read_text
from edge.procedures.spreadsheet.grids import HEADER_WITHIN, NO_HEADER, Grid, Row, is_header, row_place, tidy
from sync.i18n import Catalogue

_ = Catalogue("worksheets")

_DELIMITERS = ",;\t|"


def read_grid(path: Path) -> Grid:
    """The table in a CSV or XLSX file. Its first bytes count for more than its name."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise refusal(path, _("an old .xls file, or one with a password; save it as plain .xlsx or CSV"))
    if data.startswith(b"PK\x03\x04") or path.suffix.lower() == ".xlsx":
        from edge.procedures.spreadsheet.workbooks import read_workbook

        return read_workbook(path, data)
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        raise refusal(path, _("a worksheet's name must end in .toml, .json, .csv or .xlsx"))
    return _delimited(path, read_text(path))


def _delimited(path: Path, text: str) -> Grid:
    lines = text.split("\n", HEADER_WITHIN)
    for index, line in enumerate(lines[:HEADER_WITHIN]):
        for delimiter in _DELIMITERS:
            if is_header(narrow(line[:500]).split(delimiter)):
                above = tidy(_csv_rows(path, "\n".join(lines[:index]), delimiter, 0), path)
                table = tidy(_csv_rows(path, narrow("\n".join(lines[index:])), delimiter, index), path)
                return Grid(above, table[0], table[1:], delimiter)
    raise refusal(path, NO_HEADER)


def _csv_rows(path: Path, text: str, delimiter: str, skipped: int) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            yield skipped + reader.line_num, list(cells)
    except csv.Error as error:
        cause = _("{reason}; check the quotes", reason=error)
        raise refusal(path, refusal(row_place(skipped + reader.line_num), cause)) from None
