"""A sheet's filled cells, and what becomes of each."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

from edge.procedures.accounts import CellAccount, Fate
from edge.procedures.books.cells import Book, Cell, address_of
from sync.i18n import Catalogue, Text

if TYPE_CHECKING:
    from sync.domain.results import ResultWarning, WarningCode

_ = Catalogue("cells")

LABEL = _("a label")
PAPERWORK = _("a title, a remark or paperwork")
BLANK = _("a mark for no entry")
NOT_UNDERSTOOD = _("not read, because no label explains it")
STRUCK = _("struck out, so left out")
_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!")  # as a CSV file keeps them
_MOST_WARNINGS = 20
_MOST_QUOTED = 8


@dataclass(slots=True, eq=False)
class Spot:
    """A filled cell. Rows and columns count from 1, and a merged cell reaches to its last ones."""

    row: int
    column: int
    value: str | float
    text: str
    last_row: int
    last_column: int
    struck: bool = False
    hidden: bool = False
    error: bool = False
    fate: Fate | None = None
    meaning: Text | str = ""
    is_figure: bool | None = None  # once it has been asked

    @property
    def address(self) -> str:
        """Such as B7."""
        return address_of(self.row, self.column)

    @property
    def place(self) -> Text:
        """The cell, as a refusal names it."""
        return _("cell {address}", address=self.address)

    def use(self, meaning: Text | str) -> None:
        """A report on the cell stands."""
        if self.fate != "reported":
            self.fate, self.meaning = "used", meaning

    def pass_over(self, meaning: Text = PAPERWORK) -> None:
        """Marks the cell as harmless, unless more is known of it."""
        if self.fate is None:
            self.fate, self.meaning = "harmless", meaning


@dataclass
class Page:
    """One sheet's rows of filled cells. `delimiter` is empty for a workbook."""

    name: str
    rows: list[list[Spot]]
    delimiter: str = ""
    hidden: bool = False


def pages_of(book: Book) -> list[Page]:
    """The sheets that hold something."""
    pages = []
    for sheet in book.sheets:
        rows = [list(row) for _row, row in groupby(map(_spot, sheet.cells), lambda spot: spot.row)]
        pages += [Page(sheet.name, rows, book.delimiter, sheet.hidden)] if rows else []
    return pages


def _spot(cell: Cell) -> Spot:
    last = (cell.merged.bottom, cell.merged.right) if cell.merged else (cell.row, cell.column)
    value = f"{cell.value:.15g} {cell.unit}" if cell.unit and cell.kind == "number" else cell.value
    is_error = cell.kind in ("error", "uncalculated") or cell.text in _ERRORS
    return Spot(
        cell.row, cell.column, value, cell.text or str(value), *last, cell.struck, cell.hidden, is_error
    )


class Ledger:
    """Turns every doubt about a cell, and every cell that nothing claimed, into a warning."""

    def __init__(self, pages: list[Page], notes: Iterable[Text] = ()) -> None:
        self._notes = list(notes)
        self._pages = pages
        self._reports: dict[tuple[WarningCode, int], tuple[Text, list[Spot]]] = {}

    def unread(self, spot: Spot, why: Text = NOT_UNDERSTOOD) -> None:
        """Reports a cell that has no part in the results."""
        self._report("cell-unread", spot, why)

    def query(self, spot: Spot, why: Text) -> None:
        """Reports a cell that was read but may be wrong."""
        self._report("cell-queried", spot, why)

    def _report(self, code: WarningCode, spot: Spot, why: Text) -> None:
        if spot.fate == "reported" and spot.meaning is why:
            return
        spot.fate, spot.meaning = "reported", why
        # Like reports share a warning, so that a hidden row or a stray column gives only one.
        self._reports.setdefault((code, id(why)), (why, []))[1].append(spot)

    def close(self, read: Page) -> None:
        """Reports whatever is left on the page that was read, and the other pages."""
        hidden = _("hidden, but read")
        for row in read.rows:
            for spot in row:
                if spot.fate is None:
                    self.unread(spot, STRUCK if spot.struck else NOT_UNDERSTOOD)
                elif spot.hidden and spot.fate == "used" and spot.meaning is not LABEL:
                    self.query(spot, hidden)
        for page in self._pages:
            why = _("not read, because the sheet {sheet} has no table of readings", sheet=page.name)
            for row in page.rows if page is not read else ():
                for spot in row:
                    if spot.fate is None:
                        self.unread(spot, why)

    def warnings(self) -> list[ResultWarning]:
        """One for each reason, with the cells' addresses."""
        reports = list(self._reports.items())
        found = [_warning(key[0], why, spots) for key, (why, spots) in reports[:_MOST_WARNINGS]]
        if rest := [spot for _key, (_why, spots) in reports[_MOST_WARNINGS:] for spot in spots]:
            found.append(_warning("cell-queried", _("also in doubt; see calrig evaluate --cells"), rest))
        return found + [_said("cell-queried", note) for note in self._notes]

    def accounts(self) -> list[CellAccount]:
        """Every filled cell, in reading order."""
        return [
            CellAccount(page.name, at.address, at.row, at.column, at.text, at.fate or "reported", at.meaning)
            for page in self._pages
            for row in page.rows
            for at in row
        ]


def _warning(code: WarningCode, why: Text, spots: list[Spot]) -> ResultWarning:
    def quoted(spot: Spot) -> str:
        words = "".join(each if each.isprintable() else " " for each in spot.text[:40])
        return f"{spot.address} “{words}”"

    cells: Text | str = ", ".join(map(quoted, spots[:_MOST_QUOTED]))
    if len(spots) > _MOST_QUOTED:
        cells = _("{cells} and {count} more", cells=cells, count=len(spots) - _MOST_QUOTED)
    return _said(code, _("{cells}: {why}", cells=cells, why=why))


def _said(code: WarningCode, message: Text) -> ResultWarning:
    words = message.label()
    return {"code": code, "message": words["en"], "message_zh": words["zh"]}
