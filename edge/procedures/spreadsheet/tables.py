"""Finding a table's header, and what it says of each column."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from edge.core.errors import refusal
from edge.procedures.checking import fold, shown
from edge.procedures.spreadsheet.labels import POINT_SETTINGS, Labels, Meaning
from edge.procedures.spreadsheet.ledger import LABEL, Spot
from edge.procedures.spreadsheet.numerals import is_numeral
from edge.procedures.spreadsheet.units import Stated, figure_and_unit, is_unit
from edge.procedures.vocabulary import GROUP_WORDS, PLACEHOLDERS
from sync.i18n import Catalogue

_ = Catalogue("cells")

Row = list[Spot]
_AXES = ("nominal", "point", "repeat")
_WIDEST_SPAN = 1000  # columns


@dataclass(slots=True)
class Context:
    """What the labels above a cell, or those to its left, say of it."""

    role: str = ""
    item: str = ""
    series: str = ""
    derived: str = ""
    repeat: int | None = None
    nominal: Spot | None = None
    point: str = ""
    units: list[Stated] = field(default_factory=list)  # the nearest first
    nominal_units: list[Stated] = field(default_factory=list)
    struck: bool = False

    def take(self, meaning: Meaning, spot: Spot, stated: Stated | None) -> None:
        """Adds what one label says."""
        self.item = meaning.item or self.item
        # "抗压强度" names both an item and a series. Above "荷载" or beside it, it is the item.
        if meaning.series and not (self.series and (meaning.item or meaning.series == "readings")):
            self.series = "" if meaning.item and meaning.series == "strengths" and stated else meaning.series
        self.derived = self.derived or meaning.derived
        self.repeat = self.repeat if meaning.repeat is None else meaning.repeat
        self.struck |= spot.struck
        if stated:
            self.units.insert(0, stated)


@dataclass(eq=False)
class Table:
    """Columns by their number. `item` is that of the heading above, if there is one."""

    row: int
    columns: dict[int, Context]
    item: str = ""
    units: list[Stated] = field(default_factory=list)  # those stated for the sheet, the nearest first
    headed: set[int] = field(default_factory=set)  # every column with a header, understood or not

    @cached_property
    def roles(self) -> set[str]:
        """What its columns hold besides readings."""
        return {column.role for column in self.columns.values()}


def is_figure(spot: Spot) -> bool:
    """Whether a cell holds a number, with or without a unit."""
    if spot.is_figure is None:
        spot.is_figure = is_numeral(figure_and_unit(spot.value)[0])
    return spot.is_figure


def is_placeholder(spot: Spot) -> bool:
    """Whether a cell holds only a mark such as "/"."""
    return len(spot.text) < 6 and not is_figure(spot) and fold(spot.text) in PLACEHOLDERS


def label_of(spot: Spot, labels: Labels) -> Meaning | None:
    """What a cell says as a label. A figure says nothing."""
    return None if is_figure(spot) else labels.read(spot.text)


def whole_number(spot: Spot) -> int | None:
    """The number in a cell that could count something."""
    word = fold(str(spot.value)).replace(",", ".")
    whole, _mark, rest = word.partition(".")
    return int(whole) if whole.isdecimal() and len(whole) < 7 and not rest.strip("0") else None


def _counts(spots: Row) -> bool:
    """Whether the cells run 1, 2, 3 …, perhaps starting again."""
    numbers = [0, *(whole_number(spot) or -9 for spot in spots)]
    return len(numbers) > 1 and all(after in (1, before + 1) for before, after in pairwise(numbers))


def header_at(rows: list[Row], index: int, labels: Labels) -> list[Row]:
    """The rows of the header that starts here, or none."""
    row = rows[index]
    if len(row) > 2 and is_figure(row[0]) and not _counts(row):
        return []
    meanings = [meaning for spot in row if (meaning := label_of(spot, labels))]
    roles = [meaning.role for meaning in meanings if meaning.role not in ("", "note", "unit")]
    figures = [spot for spot in row if is_figure(spot)]
    understood = len(meanings) + len(figures)
    if {"item", "series"} <= set(roles):
        starts = True
    elif roles:
        leads = any(label_of(spot, labels) for spot in row[:2]) and not is_figure(row[0])
        is_pair = roles == ["item"] and len(row) == 2 and meanings[-1].item != ""
        readings = any(each.series or each.item or each.repeat for each in meanings)
        numbered = bool(figures) and (set(roles) & {"nominal", "repeat"} or _counts(figures))
        numbered = numbered or any(
            _under_nominal([row], each, labels) for each in rows[index + 1 : index + 2]
        )
        starts = leads and not is_pair and bool(readings or numbered) and 2 * understood > len(row)
    else:
        named = [each for each in meanings if each.series or each.item or each.repeat]
        starts = not figures and len(named) > 1 and 2 * understood > len(row)
        starts &= not all(each.series in POINT_SETTINGS for each in named)
        if starts and not any(each.repeat for each in named):
            starts = _heads(row, rows[index + 1 : index + 2], labels)
    if not starts:
        return []
    header = [row]
    for below in rows[index + 1 : index + 4]:
        if not _continues(header, below, labels):
            break
        header.append(below)
    return header


def _heads(row: Row, below: list[Row], labels: Labels) -> bool:
    """Tells a header from a template's row that has no readings yet."""
    under = [spot for each in below for spot in each]
    first = next(spot.column for spot in row if label_of(spot, labels))
    if any((label_of(spot, labels) or Meaning()).role for spot in under):
        return all((label_of(spot, labels) or Meaning()).item for spot in row)
    return any(spot.column == first and is_figure(spot) for spot in under)


def _continues(header: list[Row], row: Row, labels: Labels) -> bool:
    meanings = [label_of(spot, labels) for spot in row]
    figures = [spot for spot in row if is_figure(spot)]
    above = {spot.column: label_of(spot, labels) or Meaning() for each in header for spot in each}
    stubs = {column for column, meaning in above.items() if meaning.role}
    if meanings[0] and meanings[0].role:  # a second axis, or the header proper under the items' names
        return not stubs or (meanings[0].role in _AXES and len(figures) > len(row) // 2)
    if all(meaning == Meaning(unit=meaning.unit) if meaning else is_unit(spot.text)
           for spot, meaning in zip(row, meanings, strict=True)):  # fmt: skip
        return True
    if any(spot.column in stubs for spot in row) and not _under_nominal(header, row, labels):
        return False
    if not stubs and row[0].column <= header[0][0].column and figures:
        return False
    if not all(meaning or is_figure(spot) for spot, meaning in zip(row, meanings, strict=True)):
        return False
    numbered = any(meaning.repeat for meaning in above.values()) or _counts(
        [spot for spot in header[-1] if is_figure(spot)]
    )
    if not figures:
        return not numbered and row[0].column > min(above)
    return (_counts(figures) and not numbered) or _under_nominal(header, row, labels)


def _under_nominal(header: list[Row], row: Row, labels: Labels) -> bool:
    """Whether the row lists nominal values under one label that spans them."""
    above = [label_of(spot, labels) or Meaning() for spot in header[-1]]
    if len(above) != 2 or above[0].role not in ("repeat", "point") or above[1].role != "nominal":
        return False
    return len(row) > 1 and row[0].column == header[-1][1].column and all(map(is_figure, row))


def read_header(header: list[Row], below: list[Row], labels: Labels) -> list[Table]:
    """One table, or several side by side. `below` is the first few rows under the header."""
    columns: dict[int, Context] = {}
    starts = sorted({spot.column for row in header for spot in row})
    width = max(spot.last_column for row in (*header, *below) for spot in row)
    stubs = {spot.column for row in header for spot in row if (label_of(spot, labels) or Meaning()).role}
    across = len(header) > 1 and _under_nominal(header[:-1], header[-1], labels)
    nominal_units: list[Stated] = []
    for depth, row in enumerate(header):
        axis = _axis(row, header[depth + 1 :] + below, labels)
        if across and row is header[-1]:
            axis = "nominal"
        figures = [spot for spot in row if is_figure(spot)]
        roles = {column.role for column in columns.values()}
        roles |= {meaning.role for spot in row if (meaning := label_of(spot, labels))}
        numbers = axis or _numbers_mean(figures, roles, deeper=depth > 0)
        for at, spot in enumerate(row):
            meaning = label_of(spot, labels)
            if meaning is None and depth and is_unit(spot.text):
                meaning = Meaning(unit=spot.text)
            stated = Stated(meaning.unit, spot) if meaning and meaning.unit else None
            if meaning and meaning.role and ((axis and at == 0) or (across and meaning.role == "nominal")):
                spot.use(LABEL)
                nominal_units += [stated] if stated and meaning.role == "nominal" else []
                continue
            is_number = is_figure(spot) or (axis == "point" and meaning is None)
            if meaning is None and not is_number:
                if is_placeholder(spot):
                    spot.pass_over()
                continue
            spot.use(LABEL)
            end = row[at + 1].column - 1 if at + 1 < len(row) else width
            spans = numbers != "repeat" if meaning is None else not meaning.role and meaning.repeat is None
            if spot.last_column > spot.column or not spans:
                end = spot.last_column
            elif meaning is None and at + 1 == len(row) and len(figures) > 1:
                end = min(end, 2 * spot.column - figures[-2].column - 1)
            elif meaning and (meaning.derived or (row is header[-1] and len(starts) > len(stubs) + 1)):
                end = spot.column
            for number in range(spot.column, min(end, spot.column + _WIDEST_SPAN) + 1):
                if number > spot.column and number in stubs and not (meaning and meaning.item):
                    break
                column = columns.setdefault(number, Context())
                if meaning:
                    column.role = column.role or meaning.role
                    column.take(meaning, spot, stated)
                    if meaning.role == "point" and fold(spot.text) in GROUP_WORDS:
                        column.point = "group"
                else:
                    _number(column, spot, numbers, nominal_units)
    return [Table(header[0][0].row, each, headed=set(starts)) for each in _side_by_side(columns, header)]


def _number(column: Context, spot: Spot, axis: str, units: list[Stated]) -> None:
    column.struck |= spot.struck
    if axis == "nominal":
        column.nominal, column.nominal_units = spot, units
    elif axis == "point":
        column.point = fold(spot.text)
    else:
        column.repeat = whole_number(spot)
        if column.repeat is None:
            raise _unclear(spot)


def _unclear(spot: Spot) -> Exception:
    return refusal(
        spot.place,
        _(
            "is {value} a nominal value or the number of a reading? Label its row "
            "'nominal', or number the readings 1, 2, 3 …",
            value=shown(spot.text),
        ),
    )


def _axis(row: Row, below: list[Row], labels: Labels) -> str:
    """The role of the row's figures, if its first label is theirs and not that of the column under it."""
    meanings = [label_of(spot, labels) for spot in row]
    first = meanings[0]
    if (
        not first
        or first.role not in _AXES
        or sum(bool(each and each.role in _AXES) for each in meanings) > 1
    ):
        return ""
    if any(each and each.role in ("item", "series") for each in meanings) or not any(map(is_figure, row)):
        return ""
    under = next((each[0] for each in below if each[0].column == row[0].column), None)
    meaning = label_of(under, labels) if under else None
    if meaning is None or (meaning.repeat and first.role == "repeat"):
        return ""
    return first.role


def _numbers_mean(figures: Row, roles: set[str], deeper: bool) -> str:
    """Bare numbers in a header are whichever of nominal values and repeats no column holds."""
    if "nominal" in roles or {"item", "series"} <= roles or not figures:
        numbers = [whole_number(spot) for spot in figures]
        if "series" not in roles and not _counts(figures) and numbers not in ([], list(range(len(numbers)))):
            raise _unclear(figures[0])
        return "repeat"
    if _counts(figures) and (deeper or "repeat" not in roles):
        return "repeat"
    if _counts(figures):
        raise _unclear(figures[0])
    return "nominal"


def _side_by_side(columns: dict[int, Context], header: list[Row]) -> list[dict[int, Context]]:
    tables: list[dict[int, Context]] = [{}]
    seen: dict[str, Context] = {}
    has_readings = False
    for number, column in sorted(columns.items()):
        if column.role in seen and column.role != "note":
            if has_readings and column.role != "unit":
                tables.append({})
                seen, has_readings = {}, False
            elif column.role == "point":  # a set and its specimens, or a row's number and a set
                (column if seen["point"].point else seen["point"]).role = "repeat"
            else:
                spot = next(
                    spot for row in header for spot in row if spot.column <= number <= spot.last_column
                )
                raise refusal(spot.place, _("the header {value} is given twice", value=shown(spot.text)))
        if column.role:
            seen[column.role] = column
        has_readings |= not column.role
        tables[-1][number] = column
    for table in tables:
        _name_numbered(table)
        _find_nominal(table)
    return tables


def _name_numbered(columns: dict[int, Context]) -> None:
    """In "示值1, 2, 3" one name serves them all."""
    numbered = [each for each in columns.values() if each.repeat and not each.derived]
    names = {each.series for each in numbered} - {""}
    names = names - {"readings"} or names
    if len(names) == 1 and len({each.repeat for each in numbered}) == len(numbered):
        for each in numbered:
            each.series = min(names)


def _find_nominal(columns: dict[int, Context]) -> None:
    """One column of reference values before several of indications is the nominal value, and the reverse."""
    if any(column.role == "nominal" or column.nominal for column in columns.values()):
        return
    first, *rest = [each for each in columns.values() if not each.role and not each.derived] or [Context()]
    other = {"reference": "indicated", "indicated": "reference"}.get(first.series)
    if other and len(rest) > 1 and all(column.series in ("", "readings", other) for column in rest):
        first.role = "nominal"
        for column in rest:
            column.series = other
