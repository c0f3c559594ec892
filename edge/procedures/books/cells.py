"""What the reader of every format gives."""

from bisect import bisect_left
from collections.abc import Iterable
from typing import Literal, NamedTuple

from edge.core.errors import InputError
from sync.i18n import Catalogue, Text

_ = Catalogue("books")

UNCALCULATED = "a formula never calculated"  # the value of a formula that has no stored result
MAX_FILLED = 600_000  # 100,000 readings, each in a row of its own with its names
MAX_CELLS = 5_000_000  # blank ones too

CellKind = Literal["text", "number", "percent", "date", "error", "uncalculated"]


class Span(NamedTuple):
    """A range of cells, with both ends."""

    top: int
    left: int
    bottom: int
    right: int


class Cell(NamedTuple):
    """A filled cell. Rows and columns count from 1."""

    row: int
    column: int
    value: str | float  # unrounded; a percentage is "55%", and a date is in ISO form
    text: str  # as displayed
    kind: CellKind = "text"
    struck: bool = False  # wholly or in part
    hidden: bool = False  # by its row, column, sheet or format, or under a merged range
    merged: Span | None = None  # the range that starts here
    unit: str = ""  # the words that a number's format adds, as in 0.0"kN"

    @property
    def address(self) -> str:
        """Such as B7."""
        return address_of(self.row, self.column)


class Sheet(NamedTuple):
    """A sheet's filled cells, in reading order."""

    name: str
    hidden: bool
    cells: list[Cell]


class Book(NamedTuple):
    """A file's sheets. `delimiter` is empty for a workbook, and `notes` say what could not be seen."""

    sheets: list[Sheet]
    delimiter: str
    notes: list[Text]


def trimmed(text: str) -> str:
    """Without the spaces and invisible marks round it."""
    return text.strip().strip("\u200b\ufeff").strip()


def require_few_cells(filled: int = 0, spanned: int = 0) -> None:
    """Refuses a file with too many filled cells, or too many of any sort."""
    if filled > MAX_FILLED:
        raise InputError(_("more than the limit of {most:,} filled cells; split it", most=MAX_FILLED))
    if spanned > MAX_CELLS:
        raise InputError(_("more than the limit of {most:,} cells, blank ones included", most=MAX_CELLS))


def conditional_strike() -> Text:
    """The note for a file whose rules, which are not evaluated, may strike cells out."""
    return _("conditional formatting may strike cells out, which cannot be seen; such cells count")


def sheet_of(name: str, hidden: bool, cells: list[Cell], spans: Iterable[Span]) -> Sheet:
    """A sheet whose cells know their merged ranges. What such a range covers is hidden."""
    cells = sorted((cell._replace(hidden=True) if hidden else cell for cell in cells), key=lambda c: c[:2])
    places = [cell[:2] for cell in cells]
    visited = 0
    for span in spans:
        first = bisect_left(places, (span.top, span.left))
        end = bisect_left(places, (span.bottom, span.right + 1))
        visited += end - first
        require_few_cells(spanned=visited)
        for index in range(first, end):
            if places[index] == (span.top, span.left):
                cells[index] = cells[index]._replace(merged=span)
            elif span.left <= places[index][1] <= span.right:
                cells[index] = cells[index]._replace(hidden=True)
    return Sheet(name, hidden, cells)


def address_of(row: int, column: int) -> str:
    """Such as B7, from a row and a column that count from 1."""
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"
