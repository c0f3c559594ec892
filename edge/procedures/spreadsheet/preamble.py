"""The rows above a table's header: titles, and keys with their values."""

import re
from typing import Any

from edge.core.errors import refusal
from edge.procedures import schema
from edge.procedures.checking import Check, Unchecked, flag, fold, match, nearest, shown, suggestion
from edge.procedures.files import narrow
from edge.procedures.outsize import LONG_KEY, MAX_KEY_PARTS
from edge.procedures.resolving import TOP_KEYS
from edge.procedures.spreadsheet.grids import Cell, Row, row_place, split_unit
from edge.procedures.spreadsheet.numerals import Numerals, as_text, is_numeral
from edge.procedures.vocabulary import FALSE_WORDS, PAPERWORK, TRUE_WORDS
from sync.domain.names import ROOM_UNITS
from sync.i18n import Catalogue, Text

_ = Catalogue("worksheets")

Entry = tuple[int, list[str], list[Cell]]  # its row's number, its dotted key, and its values

# Alone, these are paperwork that sheets have always been free to carry.
_SETTINGS = sorted(set(schema.SETTINGS) - {"age", "moulded", "tested", "span"})
_FLAGS = [name for name, check in schema.SETTINGS.items() if check is flag]
_ROOM_UNITS = {str(key): unit for key, unit in ROOM_UNITS.items()}
_BARE_KEYS: dict[str, dict[str, Check]] = {
    "instrument": schema.INSTRUMENT,
    "environment": schema.ENVIRONMENT,
    "report": schema.REPORT,
}
_DOTTED = r"[^\W\d]\w*(?:\.[^\W\d]\w*)+"
_KEY_IN_CELL = re.compile(rf"({_DOTTED})[\s,;|]+(.+)")


def entries(row: Row) -> list[Entry]:
    """Nothing for a title, or for a key left blank."""
    cells = [cell for cell in row[1] if cell != ""]
    if len(cells) == 1 and isinstance(cells[0], str):
        parts = re.split("[，；：:=]", cells[0], maxsplit=1)
        spaced = _KEY_IN_CELL.fullmatch(cells[0]) if len(parts) == 1 else None
        if spaced and _path(spaced[1]):
            parts = list(spaced.groups())
        cells = [part.strip() for part in parts if part.strip()]
    if len(cells) < 2 or str(cells[0]).startswith("#"):
        return []
    paths = [path for cell in cells[::2] if (path := _path(cell))]
    if len(cells) == 2 * len(paths):  # one pair, or several side by side
        return [(row[0], path, [value]) for path, value in zip(paths, cells[1::2], strict=True)]
    if path := _path(cells[0]):
        return [(row[0], path, cells[1:])]
    word = narrow(str(cells[0])).rstrip(": ")
    if setting := match(split_unit(word)[0], _SETTINGS):
        raise refusal(
            row_place(row[0]),
            _("{word} belongs to an item; write items.NAME.{setting}", word=shown(word), setting=setting),
        )
    if _looks_like_a_key(word, cells[1]) or any(_path(cell) for cell in cells[1:-1]):
        hint = suggestion(word.split(".")[0], TOP_KEYS)
        raise refusal(
            row_place(row[0]),
            _("unknown key {word}; {hint} (a title may start with #)", word=shown(word), hint=hint),
        )
    return []


def is_paperwork(word: str) -> bool:
    """A heading or a signature, such as "date" or "校准员"."""
    words = re.findall(r"[a-z]+", word.lower())
    return any(each in (words if each.isascii() else word) for each in PAPERWORK)


def is_text(path: list[str]) -> bool:
    """Whether a key's value stays text even if it looks like a number."""
    is_date = bool(match(path[-1], ["moulded", "tested"]))
    return path[0] in ("procedure", "method", "instrument") or path[-2:-1] == ["label"] or is_date


def same_unit(written: str, unit: str) -> bool:
    """Whether `written` is a usual way to write `unit`."""

    def plain(word: str) -> str:
        return narrow(word).replace(" ", "").replace("℃", "°C").replace("ml", "mL").replace("%RH", "%")

    return plain(written) == plain(unit)


def setting(path: list[str], values: list[Cell], numerals: Numerals, place: Text) -> Any:
    """The value that a key's cells hold, as a TOML worksheet would give it."""
    place = _("{place}, {key}", place=place, key=".".join(path))
    if match(path[-1], ["study"]) or (match(path[-1], ["area"]) and len(values) > 1):
        return [numerals.read(value, place) for value in values]
    if len(values) > 1 and match(path[-1], ["correction"]):  # reading, correction, reading, correction…
        figures = [numerals.read(value, place) for value in values]
        return [figures[index : index + 2] for index in range(0, len(figures), 2)]
    if len(values) > 1:
        raise refusal(
            place, _("takes one value, not {count}; put quotes round one with a comma", count=len(values))
        )
    value, word = values[0], fold(as_text(values[0]))
    if is_text(path):
        return as_text(value)
    if path[0] == "checks" or match(path[-1], _FLAGS):
        if word in TRUE_WORDS:
            return True
        return False if word in FALSE_WORDS else value
    figure, unit = figure_and_unit(value)
    if unit and is_numeral(figure):
        room = match(path[-1], _ROOM_UNITS)
        if (room and same_unit(unit, _ROOM_UNITS[room])) or (unit == "%" and "percent" in fold(path[-1])):
            return numerals.read(figure, place)
        if unit == "%" and match(path[-1], ["coverage"]):
            return numerals.read(figure, place) / 100
    return numerals.read(value, place) if is_numeral(value) else value


def figure_and_unit(cell: Cell) -> tuple[Cell, str]:
    """The two parts of a cell such as "20.5 °C". Any other cell has no unit."""
    found = re.fullmatch(r"([-+\d.,]+) ?([%℃°h].*)", narrow(cell)) if isinstance(cell, str) else None
    return (found[1], found[2]) if found else (cell, "")


def put(table: Unchecked, path: list[str], value: Any, place: Text | str) -> None:
    """Sets a dotted key in nested tables, unless it is set already."""
    if len(path) > MAX_KEY_PARTS:
        raise refusal(place, LONG_KEY)
    for part in path[:-1]:
        table = table.setdefault(part, {})
        if not isinstance(table, dict):
            break
    if not isinstance(table, dict) or path[-1] in table:
        raise refusal(place, _("{key} is given twice", key=".".join(path)))
    table[path[-1]] = value


def _path(cell: Cell) -> list[str] | None:
    word = narrow(str(cell)).rstrip(": ")
    first, *rest = (part.strip() for part in word.split("."))
    top = match(first, TOP_KEYS)
    if top == "instrument" and not rest:
        return [top, "name"]
    if top and (rest or top not in ("report", "items")):  # alone, these two begin a title
        return [top, *rest]
    name, unit = split_unit(word)
    for section, keys in _BARE_KEYS.items():
        key = match(name, keys)
        if key and (not unit or section == "instrument" or same_unit(unit, _ROOM_UNITS.get(key, ""))):
            return [section, key]
    return None


def _looks_like_a_key(word: str, value: Cell) -> bool:
    """Ignoring a mistyped key would change the results silently, so doubt counts against a title."""
    if re.fullmatch(_DOTTED, word):
        return True
    if is_paperwork(word) or re.search(r"\d", word) or match(word, ["report", "items"]):
        return False
    known = [*TOP_KEYS, *_SETTINGS, *schema.REPORT]
    is_figure = is_numeral(figure_and_unit(value)[0]) or str(value).lower() in ("true", "false")
    return is_figure or nearest(word, known, 0.75) is not None
