"""A file's sheets, turned into the structure of a TOML worksheet with an account of every cell."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from edge.core.errors import InputError, refusal
from edge.procedures import schema
from edge.procedures.books.cells import Book, Cell
from edge.procedures.checking import Unchecked, match, shown
from edge.procedures.files import MAX_READINGS, require_few_readings
from edge.procedures.spreadsheet import meanings, points, settings
from edge.procedures.spreadsheet.bodies import Run, row_place
from edge.procedures.spreadsheet.figures import Figures
from edge.procedures.spreadsheet.items import name_items
from edge.procedures.spreadsheet.labels import ROLES, Labels, split_unit
from edge.procedures.spreadsheet.layout import Layout
from edge.procedures.spreadsheet.ledger import Ledger, Page, pages_of
from edge.procedures.spreadsheet.numerals import Numerals
from edge.procedures.spreadsheet.pairs import ANY_ITEM, Pair, Pairs, is_remark
from edge.procedures.spreadsheet.tables import header_at, is_figure
from edge.procedures.spreadsheet.units import factor, figure_and_unit, wrong_unit
from sync.domain.kinds import kind_of
from sync.domain.worksheet import Definition, ItemDefinition
from sync.i18n import Catalogue

if TYPE_CHECKING:
    from sync.domain.results import Outcome

_ = Catalogue("cells")

_HEADER_WITHIN = 2000  # rows
_OF_EVERY_ITEM = ("age", "moulded", "tested")
_NEVER_ZERO = ("mpe", "mpe_percent", "U", "U_percent", "resolution", "limit", "temperature", "humidity")
_NO_TABLE = _(
    "no header row was found, such as item, nominal, series, 1, 2, 3 or nominal, 1, 2, 3; "
    "calrig template writes one"
)


class Sheets:
    """`named` is asked first, as the labels are read in the words of the procedure."""

    def __init__(self, book: Book) -> None:
        for sheet in book.sheets:
            _require_few_readings(sheet.cells)
        self._pages = pages_of(book)
        self.ledger = Ledger(self._pages, book.notes)
        self._figures: dict[str, Figures] = {}

    def named(self) -> Unchecked:
        """The key `procedure`, if the file has it."""
        for page in sorted(self._pages, key=lambda page: not _has_full_header(page)):
            pairs = Pairs(Ledger([]))
            for row in page.rows[:_HEADER_WITHIN] + page.rows[_HEADER_WITHIN:][-50:]:
                if not is_remark(row) and any(re.search("程|proc|ｐ", at.text, re.I) for at in row):
                    with suppress(InputError):  # the row is read again, and refused then
                        pairs.read(row, "")
                    for spot in row:
                        spot.fate = None
            for pair in pairs.found:
                if pair.path == ["procedure"]:
                    pair.cells[0].use(meanings.of_key(["procedure"]))
                    return {"procedure": pair.values[0].text}
        return {}

    def worksheet(self, definition: Definition) -> Unchecked:
        """The structure of a TOML worksheet, for `resolve` to check."""
        self._labels = Labels(definition)
        self._page = self._the_page()
        layout = Layout(self._page, definition, self._labels, self.ledger)
        if not layout.runs and not _has_full_header(self._page):
            raise InputError(_NO_TABLE)
        self._numerals = Numerals(_figures(layout), self._page.delimiter)
        lines = self._lines(layout)
        given: Unchecked = {"items": {}}
        shared = []
        for pair in layout.pairs.found:
            if pair.path[-1] in schema.SHARED_SERIES and pair.path[1] == ANY_ITEM:
                shared.append(pair)
            else:
                self._set(given, pair, [name for name, own in lines.items() if any(at.values for at in own)])
        for name, own in lines.items():
            points.fill(given["items"].setdefault(name, {}), self._labels.planned[name], own)
        self._share(given["items"], shared)
        return given

    def close(self, outcome: Outcome) -> None:
        """Checks the sheet's own results against ours, and reports the cells that are left."""
        for name, figures in self._figures.items():
            figures.check([row for row in outcome["results"] if row["item"] == name])
        self.ledger.close(self._page)

    def _the_page(self) -> Page:
        found = [page for page in self._pages if _has_full_header(page)] or [
            page
            for page in self._pages
            if any(header_at(page.rows, at, self._labels) for at in range(len(page.rows[:_HEADER_WITHIN])))
        ]
        found = [page for page in found if not page.hidden] or found
        if len(found) > 1:
            titles = ", ".join(page.name for page in found)
            raise InputError(
                _("the sheets {titles} each hold a worksheet; keep one to a file", titles=titles)
            )
        if not found and len(self._pages) != 1:
            raise InputError(_NO_TABLE)
        return (found or self._pages)[0]

    def _lines(self, layout: Layout) -> dict[str, list[points.Line]]:
        tables: dict[object, list[Run]] = {}
        for run in layout.runs:
            tables.setdefault(run.table, []).append(run)
        for runs in tables.values():
            name_items(runs, self._labels, self._numerals)
        items: dict[str, list[Run]] = {}
        for run in layout.runs:
            if run.said.item:
                items.setdefault(run.said.item, []).append(run)
            else:
                for spot in filter(None, run.spots):
                    spot.fate = None
        lines = {}
        for name, runs in items.items():
            self._figures[name] = Figures(
                self._labels.planned[name], self._labels, self._numerals, self.ledger
            )
            lines[name] = self._figures[name].lines(runs)
        compared = [item["unit"] for item in self._labels.planned.values() if kind_of(item).has_nominal]
        for stated in layout.units:  # it may be for an item that was not measured
            stated.fitted |= len(compared) > 1 and any(factor(stated.written, unit) == 1 for unit in compared)
        misfits = [each for figures in self._figures.values() for each in figures.stated if not each.fitted]
        if misfits:
            first = min(misfits, key=lambda each: (each.spot.row, each.spot.column))
            raise wrong_unit(first.spot.place, first.written, first.misfit)
        return lines

    def _set(self, given: Unchecked, pair: Pair, measured: list[str]) -> None:
        place, path = row_place(pair.cells[0].row), pair.path
        if path[0] in ("instrument", "environment", "checks") and pair.values[0].error:
            self.ledger.unread(pair.cells[0], _("an error, so {key} is left blank", key=".".join(path)))
            return
        targets: list[tuple[list[str], ItemDefinition | None]] = [(path, None)]
        if path[0] == "items":
            if len(path) < 3 or path[2] == "points":
                raise refusal(f"items.{path[1]}", _("write items.NAME.SETTING"))
            names = self._owners(pair, measured)
            targets = [(["items", name, *path[2:]], self._labels.planned.get(name)) for name in names]
        for target, item in targets:
            unit = settings.unit_of(target, item)
            value = settings.setting(target, pair.values, self._numerals, place, unit, pair.unit)
            if path[1:2] == [ANY_ITEM] and path[-1] in (*_OF_EVERY_ITEM, "full_scale"):
                try:
                    schema.SETTINGS[path[-1]](value, "")
                except InputError as error:
                    self.ledger.unread(pair.cells[0], _("not used: {cause}", cause=error.cause))
                    return
            if _held(given, target) != value:  # a form may say the same thing twice
                settings.put(given, target, value, place)
            for cell in pair.cells:
                cell.use(meanings.of_key(target, item))
            self._query(pair, target, value, item, unit)

    def _owners(self, pair: Pair, measured: list[str]) -> list[str]:
        """The items that a setting is for."""
        planned, key = self._labels.planned, pair.path[2]
        if pair.path[1] != ANY_ITEM:
            return [match(pair.path[1], planned, self._labels.aliases) or pair.path[1]]
        names = [name for name in measured if key in kind_of(planned[name]).settings]
        if not names and key in (*_OF_EVERY_ITEM, "span"):
            for cell in pair.cells:
                cell.pass_over()
            return []
        if key in _OF_EVERY_ITEM:
            return [pair.item] if pair.item in names and len(names) > 1 else names
        written = figure_and_unit(settings.bare(pair.values[0].value))[1] or pair.unit
        if written:
            names = [name for name in names if factor(written, settings.unit_of([key], planned[name]))]
        names = [pair.item] if pair.item in names else names
        if len(names) != 1 and measured:
            cause = _(
                "{word} belongs to an item; write items.NAME.{setting}",
                word=shown(pair.values[0].text),
                setting=key,
            )
            raise refusal(row_place(pair.cells[0].row), cause)
        return names

    def _query(self, pair: Pair, path: list[str], value: Any, item: ItemDefinition | None, unit: str) -> None:
        """Values that a spreadsheet is known to spoil."""
        cell, key = pair.cells[0], ".".join(path)
        has_unit = pair.unit or figure_and_unit(settings.bare(pair.values[0].value))[1]
        figures = self._figures.get(item["name"]) if item else None
        if value == 0 and not isinstance(value, bool) and match(path[-1], _NEVER_ZERO):
            why = _("{key} was read as zero; clear the cell if it only stands for a blank", key=key)
        elif match(path[-1], ["humidity"]) and not isinstance(value, str) and value <= 1:
            why = _(
                "read as a humidity of {value:g} %; write {percent:g} if it is a fraction",
                value=value,
                percent=100 * value,
            )
        elif path[0] == "instrument" and re.fullmatch(
            r"\d(\.\d+)?E\+\d+|\d{4}[-/]\d\d?[-/]\d\d?( 0+:00:00)?", value
        ):
            why = _("the spreadsheet may have turned {key} into a rounded number or a date", key=key)
        elif item and figures and figures.converted and unit == item["unit"] and not has_unit:
            why = _(
                "{key} was read in {unit}, unlike the readings; write its unit beside it", key=key, unit=unit
            )
        else:
            return
        self.ledger.query(cell, why)

    def _share(self, items: Unchecked, pairs: list[Pair]) -> None:
        """One water temperature for the sheet serves each point that has none of its own."""
        shared: Unchecked = {}
        for pair in pairs:
            name, place = pair.path[-1], row_place(pair.cells[0].row)
            unit = settings.unit_of([name], None)
            value = settings.setting([name], pair.values, self._numerals, place, unit, pair.unit)
            if shared.get(name) != value:
                settings.put(shared, [name], value, place)
            for key, item in items.items():
                if key in self._labels.planned and name in kind_of(self._labels.planned[key]).series:
                    for point in item.get("points", ()):
                        if point.setdefault(name, value) == value:
                            pair.cells[0].use(meanings.of_key([name]))
            if value == 0:
                self.ledger.query(
                    pair.cells[0],
                    _("{key} was read as zero; clear the cell if it only stands for a blank", key=name),
                )


def _require_few_readings(cells: list[Cell]) -> None:
    """A quick count under a header's numbered columns, before any label is read."""
    if len(cells) <= MAX_READINGS:
        return
    header = next((cell.row for cell in cells[:_HEADER_WITHIN] if match(cell.text, ["nominal", "series"])), 0)
    numbered = {cell.column for cell in cells if cell.row == header and cell.text.isdecimal()}
    require_few_readings(
        sum(at.row > header and at.column in numbered and at.text[-1:].isdigit() for at in cells)
    )


def _has_full_header(page: Page) -> bool:
    """Whether a row names the columns item and series, which no other sheet of a workbook would."""
    for row in page.rows[:_HEADER_WITHIN]:
        words = [spot.text for spot in row[:12] if len(spot.text) < 40 and not is_figure(spot)]
        if {"item", "series"} <= {match(split_unit(word)[0], ROLES) for word in words}:
            return True
    return False


def _figures(layout: Layout) -> Iterator[str | float]:
    """The cells that show which decimal mark the file uses."""
    for run in layout.runs:
        for spot in (*run.spots, run.said.nominal):
            if spot and isinstance(spot.value, str):
                yield figure_and_unit(spot.value)[0]
    for pair in layout.pairs.found:
        if not settings.is_text(pair.path):
            yield from (figure_and_unit(settings.bare(spot.value))[0] for spot in pair.values)


def _held(table: Any, path: list[str]) -> Any:
    for part in path:
        table = table.get(part) if isinstance(table, dict) else None
    return table
