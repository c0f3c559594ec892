"""Tables as rows of cells, split at the header."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from edge.core.errors import InputError
from edge.procedures.checking import match
from edge.procedures.files import MAX_READINGS, narrow, read_bytes, read_text, require_few_readings

Cell = str | float  # "" is blank
Row = tuple[int, list[Cell]]  # its number in the file, and its cells

COLUMNS = ("item", "nominal", "point", "series", "note")
_DELIMITERS = ",;\t|"
HEADER_WITHIN = 2000  # rows
NO_HEADER = "no header row with the columns item and series (项目, 系列); calrig template writes one"


class Grid(NamedTuple):
    above: list[Row]
    header: Row
    below: list[Row]
    delimiter: str


def column_name(cell: Cell) -> str | None:
    if not isinstance(cell, str) or not 0 < len(cell) < 40:
        return None
    return match(split_unit(cell.strip(' "'))[0], COLUMNS)


def split_unit(word: str) -> tuple[str, str]:
    """The name and the unit in "mass (g)" or "mass/g"."""
    name, *rest = re.split(r"[(\[/]", narrow(word), maxsplit=1)
    return name.strip(), "".join(rest).strip(" )]")


def read_grid(path: Path) -> Grid:
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old .xls file, or one with a password; save it as plain .xlsx or CSV")
    if data.startswith(b"PK\x03\x04") or path.suffix.lower() == ".xlsx":
        from edge.procedures.spreadsheet.workbooks import read_workbook

        return read_workbook(path, data)
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        raise InputError(f"{path}: a worksheet's name must end in .toml, .json, .csv or .xlsx")
    return _delimited(path, read_text(path))


def is_header(cells: Iterable[Cell]) -> bool:
    return {"item", "series"} <= {column_name(cell) for cell, _ in zip(cells, range(12), strict=False)}


def tidy(rows: Iterable[Row], path: Path) -> list[Row]:
    """Rows that hold something, without trailing blanks."""
    kept, readings = [], 0.0
    for number, given in rows:
        cells = [cell.strip().strip("\u200b\ufeff") if isinstance(cell, str) else cell for cell in given]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            kept.append((number, cells))
            readings += max(0.5, len(cells) - cells.count("") - len(COLUMNS))
            # A cheap lower bound, which allows for a header as wide as the longest series.
            require_few_readings(int(readings) - MAX_READINGS - HEADER_WITHIN, f"{path}: ")
    return kept


def _delimited(path: Path, text: str) -> Grid:
    lines = text.split("\n", HEADER_WITHIN)
    for index, line in enumerate(lines[:HEADER_WITHIN]):
        for delimiter in _DELIMITERS:
            if is_header(narrow(line[:500]).split(delimiter)):
                above = tidy(_csv_rows(path, "\n".join(lines[:index]), delimiter, 0), path)
                table = tidy(_csv_rows(path, narrow("\n".join(lines[index:])), delimiter, index), path)
                return Grid(above, table[0], table[1:], delimiter)
    raise InputError(f"{path}: {NO_HEADER}")


def _csv_rows(path: Path, text: str, delimiter: str, skipped: int) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            yield skipped + reader.line_num, list(cells)
    except csv.Error as error:
        raise InputError(f"{path}: row {skipped + reader.line_num}: {error}; check the quotes") from None
