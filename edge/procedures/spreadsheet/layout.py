"""A sheet read from top to bottom, each row as a header, a row of a table, or pairs."""

import re
from dataclasses import replace

from edge.procedures import schema, vocabulary
from edge.procedures.checking import fold
from edge.procedures.spreadsheet.bodies import Body, Run
from edge.procedures.spreadsheet.labels import POINT_SETTINGS, Labels, Meaning
from edge.procedures.spreadsheet.ledger import LABEL, PAPERWORK, Ledger, Page
from edge.procedures.spreadsheet.pairs import Pairs, is_paperwork, is_remark, stated_unit
from edge.procedures.spreadsheet.tables import (
    Context,
    Row,
    Table,
    header_at,
    is_figure,
    label_of,
    read_header,
)
from edge.procedures.spreadsheet.units import Stated, is_unit
from sync.domain.worksheet import Definition
from sync.i18n import Catalogue

_ = Catalogue("cells")

_STANDARDS = _("the list of standards, which sets no uncertainty")
_WORRYING = _("this remark may bear on the readings, which were read as they stand")


class Layout:
    """The runs of figures, the pairs and the stated units that a sheet holds."""

    def __init__(self, page: Page, definition: Definition, labels: Labels, ledger: Ledger) -> None:
        self._labels, self._ledger = labels, ledger
        self.pairs = Pairs(ledger, definition)
        self.units: list[Stated] = []
        self._bodies: list[Body] = []
        self._open: list[Body] = []
        self._heading = ""
        index = 0
        while index < len(page.rows):
            index += self._read(page.rows, index)
        self.runs: list[Run] = [run for body in self._bodies for run in body.runs]
        last = max((run.row for run in self.runs), default=0)
        for body in self._bodies:  # a unit under the last table is for them all
            body.table.units += [each for each in self.units if each.spot.row > last]
        for row in page.rows:
            for spot in row:
                if (
                    spot.meaning is PAPERWORK
                    and not is_remark(row)
                    and re.search(vocabulary.WORRYING_WORDS, spot.text, re.I)
                ):
                    ledger.query(spot, _WORRYING)

    def _read(self, rows: list[Row], index: int) -> int:
        """Gives the number of rows that it has read."""
        row = rows[index]
        if is_remark(row):
            for spot in row:
                spot.pass_over()
                self.units += [stated] if (stated := stated_unit(spot)) else []
            return 1
        if not self._is_plain_row(row):
            if header := header_at(rows, index, self._labels):
                below = rows[index + len(header) : index + len(header) + 3]
                self._begin(read_header(header, below, self._labels))
                return len(header)
            if count := self._standards(rows, index) or self._labels_over_values(rows, index):
                return count
        if self._open and self._is_body(row):
            self._read_body(row)
        elif self._is_headless(row):
            first = next(spot.column for spot in row if is_figure(spot))
            last = max(each[-1].column for each in rows[index : index + 20])
            self._begin([Table(row[0].row, {number: Context() for number in range(first, last + 1)})])
            self._read_body(row)
        else:
            self._outside(row)
        return 1

    def _is_plain_row(self, row: Row) -> bool:
        """Spares the rows of a long table the search for a header."""
        if not self._open or not is_figure(row[-1]):
            return False
        return not any((label_of(spot, self._labels) or Meaning()).role for spot in row[:3])

    def _begin(self, tables: list[Table]) -> None:
        count = max((body.count for body in self._open), default=0)
        for table in tables:
            table.item, table.units = self._heading, self.units[::-1]
        self._open = [Body(table, self._labels, self._ledger, count) for table in tables]
        self._bodies += self._open
        self._heading = ""

    def _read_body(self, row: Row) -> None:
        edges = [0, *(min(body.table.columns) for body in self._open[1:]), row[-1].column + 1]
        for body, left, right in zip(self._open, edges, edges[1:], strict=False):
            if own := [spot for spot in row if left <= spot.column < right]:
                body.read(own)
        for spot in row:
            if spot.fate == "harmless" and (stated := stated_unit(spot)):
                self._ledger.query(stated.spot, _WORRYING)

    def _is_body(self, row: Row) -> bool:
        first = row[0]
        if is_figure(first):
            return True
        table = self._open[0].table
        meaning = label_of(first, self._labels)
        role = table.columns.get(first.column, Context()).role
        if meaning and not meaning.role:
            if role == "series" or (role == "item" and meaning.item):
                return len(row) > 1 or role == "series"
            if meaning.series in (*POINT_SETTINGS, *schema.SHARED_SERIES) and self.pairs.starts(row):
                return len(row) > 2 and not any(self.pairs.starts([spot]) for spot in row[1:])
            return len(row) > 1 or not meaning.item
        if role == "series" and not first.text.endswith((":", "：")) and first.column > min(table.columns):
            return True
        if self.pairs.starts(row) or len(row) == 1 or (meaning and meaning.role in ("unit", "item", "note")):
            return False
        readings = [spot for spot in row if not table.columns.get(spot.column, Context(role="none")).role]
        if is_paperwork(first.text):
            return (
                role == "item"
                and any(map(is_figure, readings))
                and not any(self.pairs.starts([at]) for at in row)
            )
        return any(map(is_figure, readings)) or role in ("item", "point")

    def _is_headless(self, row: Row) -> bool:
        """A row such as "示值, 50.3, 49.5, 50.6" needs no header."""
        meaning = label_of(row[0], self._labels)
        if not meaning or not (meaning.item or meaning.series) or self.pairs.starts(row):
            return False
        return sum(map(is_figure, row)) > 1

    def _outside(self, row: Row) -> None:
        names_item = (label_of(row[0], self._labels) or Meaning()).role == "item" and len(row) == 2
        heading = row[-1] if names_item else row[0]
        is_heading = names_item or all(stated_unit(spot) for spot in row[1:])
        item = self._labels.item_in(heading.text) if is_heading and not self._names_key(heading.text) else ""
        if item:
            self._heading = item
            for spot in (row[0], heading):
                spot.use(LABEL)
            written = re.search(r"[(（/]([^()（）]+)[)）]?$", heading.text)
            if written and is_unit(written[1]) and not stated_unit(heading):
                self.units.append(Stated(written[1], heading))
        stated = self.pairs.read(row, self._heading) if not names_item or not item else []
        self.units += stated
        if (item or stated) and self._open:  # the rows that follow may keep the header
            for at, body in enumerate(self._open):
                table = replace(body.table, item=item or body.table.item, units=self.units[::-1])
                self._open[at] = Body(table, self._labels, self._ledger, body.count)
                self._bodies.append(self._open[at])

    def _names_key(self, text: str) -> bool:
        head = re.split("[:：=,， ]", text, maxsplit=1)[0]
        return self.pairs.key(head) is not None or (head != text and is_paperwork(head))

    def _standards(self, rows: list[Row], index: int) -> int:
        """The list of the standards used has names and numbers that are not the instrument's."""
        row = rows[index]
        known = sum(any(word in fold(spot.text) for word in vocabulary.STANDARDS_HEADER) for spot in row)
        if known < 2 or len(row) < 3 or any(re.search(r"\d", spot.text) for spot in row):
            return 0
        end = index + 1
        while end < len(rows) and rows[end][0].row == rows[end - 1][0].row + 1:
            first = rows[end][0]
            is_label = (
                self.pairs.starts(rows[end]) or is_paperwork(first.text) or label_of(first, self._labels)
            )
            if is_label or len(rows[end]) < 2:
                break
            end += 1
        for each in rows[index:end]:
            for spot in each:
                spot.pass_over(_STANDARDS)
        return end - index

    def _labels_over_values(self, rows: list[Row], index: int) -> int:
        """A row of labels with their values in the next."""
        row, below = rows[index], rows[index + 1] if index + 1 < len(rows) else []
        keys = [spot for spot in row if self.pairs.key(spot.text)]
        if len(keys) < 2 or not below or any(spot.text.endswith((":", "：")) for spot in row):
            return 0
        above = {spot.column: spot for spot in row}
        if (
            not all(spot in keys or is_paperwork(spot.text) for spot in row)
            or below[0].row != row[0].last_row + 1
        ):
            return 0
        if any(
            at.column not in above or self.pairs.starts([at]) or label_of(at, self._labels) for at in below
        ):
            return 0
        for spot in row:
            value = [each for each in below if each.column == spot.column]
            self.pairs.read([spot, *value], self._heading)
        return 2
