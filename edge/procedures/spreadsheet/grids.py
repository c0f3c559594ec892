"""Tables as rows of cells, split at the header."""

import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from edge.procedures.checking import match
from edge.procedures.files import MAX_READINGS, narrow, require_few_readings
from edge.procedures.vocabulary import SYNONYMS
from sync.i18n import Catalogue, Text

_ = Catalogue("worksheets")

Cell = str | float  # "" is blank
Row = tuple[int, list[Cell]]  # its number in the file, and its cells

COLUMNS = ("item", "nominal", "point", "series", "note")
UNCALCULATED = "a formula never calculated"  # stands in a cell whose formula has no stored result
HEADER_WITHIN = 2000  # rows
_HEADER_COLUMNS = 12  # item and series are looked for among the first so many
NO_HEADER = _(
    "no header row with the columns item and series ({chinese}); calrig template writes one",
    chinese=", ".join(SYNONYMS[column][0] for column in ("item", "series")),
)


class Grid(NamedTuple):
    """A table's rows. `delimiter` is empty for a workbook."""

    above: list[Row]
    header: Row
    below: list[Row]
    delimiter: str


def row_place(number: int) -> Text:
    """A row, as a refusal names it."""
    return _("row {row}", row=number)


def cell_place(number: int, index: int) -> Text:
    """A cell, as a refusal names it."""
    return _("row {row}, column {column}", row=number, column=index + 1)


def column_name(cell: Cell) -> str | None:
    """Which of COLUMNS a header's cell names, if any."""
    if not isinstance(cell, str) or not 0 < len(cell) < 40:
        return None
    return match(split_unit(cell.strip(' "'))[0], COLUMNS)


def split_unit(word: str) -> tuple[str, str]:
    """The name and the unit in "mass (g)" or "mass/g"."""
    name, *rest = re.split(r"[(\[/]", narrow(word), maxsplit=1)
    return name.strip(), "".join(rest).strip(" )]")


def is_header(cells: Iterable[Cell]) -> bool:
    """Whether a row names the columns item and series."""
    return {"item", "series"} <= {column_name(cell) for cell in islice(cells, _HEADER_COLUMNS)}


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
            require_few_readings(int(readings) - MAX_READINGS - HEADER_WITHIN, path)
    return kept
