"""A table's rows: each figure gets its meaning from the labels above it and to its left."""

from collections import Counter
from dataclasses import dataclass, field, replace

from edge.core.errors import refusal
from edge.procedures.checking import fold, match, shown, suggestion
from edge.procedures.files import require_few_readings
from edge.procedures.spreadsheet.labels import Labels, Meaning, split_unit
from edge.procedures.spreadsheet.ledger import BLANK, LABEL, STRUCK, Ledger, Spot
from edge.procedures.spreadsheet.tables import (
    Context,
    Row,
    Table,
    is_figure,
    is_placeholder,
    label_of,
    whole_number,
)
from edge.procedures.spreadsheet.units import Stated
from sync.i18n import Catalogue, Text

_ = Catalogue("worksheets")


@dataclass(eq=False)
class Run:
    """The cells of one row that share their meaning. None stands for a reading that was left out."""

    table: Table
    row: int
    said: Context
    continues: bool  # item, nominal and point were all blank
    spots: list[Spot | None] = field(default_factory=list)
    units: list[list[Stated]] = field(default_factory=list)  # for each cell
    alone: bool = True  # the table has no other column for this meaning


def row_place(number: int) -> Text:
    """A row, as a refusal names it."""
    return _("row {row}", row=number)


class Body:
    """Reads the rows under one header into runs."""

    def __init__(self, table: Table, labels: Labels, ledger: Ledger, earlier: int = 0) -> None:
        self.table, self._labels, self._ledger = table, labels, ledger
        self.runs: list[Run] = []
        self.count = earlier  # of readings
        self._last = Context()
        self._merged: dict[int, Spot] = {}
        self._stubs = {number: each for number, each in table.columns.items() if each.role}
        self._groups: dict[tuple[object, ...], list[int]] = {}
        for number, each in table.columns.items():
            if not each.role:
                key = (each.item, each.series, each.derived, each.nominal, each.point)
                self._groups.setdefault((*key, number if each.derived else 0), []).append(number)
        for numbers in self._groups.values():
            repeats = [table.columns[number].repeat for number in numbers]
            if None not in repeats:
                if len(set(repeats)) < len(repeats):
                    twice = Counter(repeats).most_common(1)[0][0]
                    cause = _("the header {value} is given twice", value=twice)
                    raise refusal(row_place(table.row), cause)
                numbers.sort(key=lambda number: table.columns[number].repeat or 0)
        self._first = min((numbers[0] for numbers in self._groups.values()), default=0)
        if not self._groups:
            raise refusal(row_place(table.row), _("the header has no reading columns 1, 2, 3 …"))

    def read(self, row: Row) -> None:
        """`row` holds this table's cells alone."""
        cells = {spot.column: spot for spot in row}
        for number, spot in self._merged.items():
            if spot.last_row >= row[0].row:
                cells.setdefault(number, spot)
        self._merged |= {spot.column: spot for spot in row if spot.last_row > spot.row}
        said = self._stub(cells, row[0].row)
        if said is None:
            return
        continues = not any(
            self._stubs[number].role in ("item", "nominal", "point")
            for number in self._stubs
            if number in cells
        )
        for numbers in self._groups.values():
            self._run(numbers, cells, said, row[0].row, continues)
        for spot in row:
            if spot.column not in self.table.columns and spot.fate is None:
                self._stray(spot)
        require_few_readings(self.count)

    def _stray(self, spot: Spot) -> None:
        if is_placeholder(spot):
            spot.pass_over(BLANK)
        elif not is_figure(spot):
            if "note" in self.table.roles:  # a note with a comma in it
                spot.pass_over()
        elif spot.column not in self.table.headed:
            raise refusal(
                _("row {row}, column {column}", row=spot.row, column=spot.column),
                _(
                    "{value} has no header above it; number the column or, if commas are decimal marks "
                    "here, save the file with semicolons",
                    value=shown(spot.value),
                ),
            )

    def _stub(self, cells: dict[int, Spot], row: int) -> Context | None:
        """What the row's labels say, with what it takes over from the row above. None if they are unknown."""
        said = Context()
        for number, spot in sorted(cells.items()):
            column = self._stubs.get(number)
            if column is None and (number >= self._first or number in self.table.columns):
                continue
            if is_placeholder(spot):
                spot.pass_over(BLANK)
            elif column and column.role == "note":
                spot.pass_over()
            elif not self._label(said, spot, column or Context(), row):
                return None
        last = self._last
        if said.derived and not said.series:
            said.series = last.series if "series" in self.table.roles else ""
        if not said.item:
            said.item = last.item
            said.units += last.units if last.item else []
            if not said.nominal and not said.point:
                said.nominal, said.nominal_units, said.point = last.nominal, last.nominal_units, last.point
                said.struck |= bool(last.nominal and last.nominal.struck)
        of_item = [each for each in said.units if each.spot.meaning == _ITEM]
        self._last = replace(said, units=of_item)
        return said

    def _label(self, said: Context, spot: Spot, column: Context, row: int) -> bool:
        role, meaning = column.role, label_of(spot, self._labels)
        if spot.struck:
            said.struck = True
            self._ledger.unread(spot, STRUCK)
        if role == "nominal" and not (meaning and meaning.derived):
            if not is_figure(spot) and not {"item", "series"} <= self.table.roles:
                return False
            said.nominal, said.nominal_units = spot, column.units
            return True
        if role == "unit":
            said.units.insert(0, Stated(spot.text, spot))
        elif role == "series" and not (meaning and meaning.derived):
            said.series, unit = split_unit(spot.text)
            said.units += [Stated(unit, spot)] if unit else []
        elif role == "point" and not (meaning and meaning.derived):
            said.point = fold(str(whole_number(spot) or spot.text))
        elif role == "repeat" and is_figure(spot):
            said.repeat = whole_number(spot)
        elif role == "item" and not (meaning and (meaning.item or meaning.derived or self._is_free(meaning))):
            hint = suggestion(spot.text, self._labels.planned)
            cause = _(
                "unknown item {word}; {hint} (a remark may start with #)", word=shown(spot.text), hint=hint
            )
            raise refusal(row_place(row), cause)
        elif meaning and not meaning.role:
            if role == "item" and meaning.item and "series" in self.table.roles:
                meaning = Meaning(item=meaning.item, unit=meaning.unit)
            stated = Stated(meaning.unit, spot) if meaning.unit else None
            said.take(meaning, spot, stated)
            if (
                stated
                and meaning.item
                and match(stated.written, [self._labels.planned[meaning.item]["unit"]])
            ):
                stated.fitted = True
        else:
            return spot.column in self.table.headed and not role  # a column that nobody knows is reported
        spot.use(_ITEM if meaning and meaning.item else LABEL)
        return True

    def _is_free(self, meaning: Meaning) -> bool:
        """Without a column of series, one headed "item" may hold them."""
        return "series" not in self.table.roles and not meaning.role

    def _run(
        self, numbers: list[int], cells: dict[int, Spot], left: Context, row: int, continues: bool
    ) -> None:
        above = self.table.columns[numbers[0]]
        series = left.series if above.series in ("", "readings") and left.series else above.series
        if left.series == "study" or (left.series and "series" in self.table.roles):
            series = left.series
        disagree = left.series not in ("", "readings", series) or (
            left.item and above.item not in ("", left.item)
        )
        if disagree and not (above.derived or left.derived):
            return  # the cells are reported
        said = Context(
            item=left.item
            or above.item
            or next((each.item for each in self._stubs.values() if each.item), ""),
            series=series,
            derived=left.derived or above.derived,
            nominal=left.nominal or above.nominal,
            nominal_units=left.nominal_units or above.nominal_units,
            point=left.point or above.point,
        )
        if left.derived and above.derived:
            said.derived = "other"
        run = Run(self.table, row, said, continues, alone=len(numbers) == 1)
        hole = 0
        for place, number in enumerate(numbers, 1):
            spot, column = cells.get(number), self.table.columns[number]
            if spot is None or (spot.row != row and spot.fate and series != "water_temperature"):
                hole = hole or place
                continue
            if hole and not said.derived:
                raise refusal(
                    row_place(row),
                    _(
                        "reading {reading} is empty but a later one is not; fill it in, or close the gap in "
                        "every series of this point",
                        reading=hole,
                    ),
                )
            if is_placeholder(spot):
                spot.pass_over(BLANK)
            elif spot.struck or left.struck or column.struck:
                self._ledger.unread(spot, STRUCK)
            else:
                spot.use("")
                self.count += not said.derived
            run.spots.append(spot if spot.fate == "used" else None)
            run.units.append(left.units + column.units if left.units else column.units)
        if not run.spots and run.alone and len(self._groups) > 1:
            run.spots, run.units = [None], [[]]  # keeps readings that run down the page in step
        if said.nominal and not any(run.spots):
            said.nominal.pass_over(_("a point without readings"))
        self.runs.append(run)


_ITEM = _("an item's name")
