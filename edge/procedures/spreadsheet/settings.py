"""The value of a key, as a TOML worksheet would give it."""

import re
from typing import Any

from edge.core.errors import refusal
from edge.procedures import schema
from edge.procedures.checking import Unchecked, flag, fold, match
from edge.procedures.files import narrow
from edge.procedures.outsize import LONG_KEY, MAX_KEY_PARTS
from edge.procedures.spreadsheet.ledger import Spot
from edge.procedures.spreadsheet.numerals import Numerals, is_numeral
from edge.procedures.spreadsheet.units import factor, figure_and_unit, scaled, wrong_unit
from edge.procedures.vocabulary import FALSE_WORDS, TRUE_WORDS
from sync.domain.kinds import kind_of
from sync.domain.names import ROOM_UNITS
from sync.domain.worksheet import ItemDefinition
from sync.i18n import Catalogue, Text

_ = Catalogue("worksheets")

_FLAGS = [name for name, check in schema.SETTINGS.items() if check is flag]
_OWN_UNITS = {str(key): unit for key, unit in ROOM_UNITS.items()}
_OWN_UNITS |= {"area": "mm²", "side": "mm", "span": "mm", "age": "d", "water_temperature": "°C"}
_IN_ITEMS_UNIT = ("limit", "min", "max", "full_scale")
_IN_READINGS_UNIT = ("resolution", "mpe", "U", "study", "correction", "unsteadiness")
_EITHER_SIGN = ("mpe", "mpe_percent", "limit", "limit_percent", "limit_percent_fs")


def is_text(path: list[str]) -> bool:
    """Whether a key's value stays text even if it looks like a number."""
    is_date = bool(match(path[-1], ["moulded", "tested"]))
    return path[0] in ("procedure", "method", "instrument") or path[-2:-1] == ["label"] or is_date


def unit_of(path: list[str], item: ItemDefinition | None) -> str:
    """The unit in which a key's figure is kept, or "" if it is not known."""
    if own := match(path[-1], _OWN_UNITS):
        return _OWN_UNITS[own]
    if "percent" in fold(path[-1]):
        return "%"
    if item is None or {"terms", "standards", "thermometer"} & set(path):
        return ""
    if match(path[-1], _IN_ITEMS_UNIT):
        return item["unit"]
    same = kind_of(item).has_nominal and item["kind"] != "gravimetric"
    if match(path[-1], _IN_READINGS_UNIT):
        return item["unit"] if same else {"gravimetric": "g"}.get(item["kind"], "")
    return ""


def bare(value: str | float) -> str | float:
    """A cell without the ± before a limit."""
    return re.sub(r"^(±|\+/?-)\s*", "", narrow(value)) if isinstance(value, str) else value


def setting(
    path: list[str], spots: list[Spot], numerals: Numerals, place: Text, unit: str, written: str = ""
) -> Any:
    """`unit` is the key's own, and `written` any that its label states."""
    place = _("{place}, {key}", place=place, key=".".join(path))

    def number(value: str | float) -> float:
        figure, own = figure_and_unit(value)
        if own == "%" and match(path[-1], ["coverage"]):
            return numerals.read(figure, place) / 100
        if not (own or written):
            return numerals.read(figure, place)
        by = factor(own or written, unit)
        if by is None and not unit:
            raise refusal(place, _("must be a number alone, not {value}", value=repr(spots[0].text[:40])))
        if by is None:
            raise wrong_unit(place, own or written, unit)
        return scaled(numerals.read(figure, place), by)

    if match(path[-1], ["study"]) or (match(path[-1], ["area"]) and len(spots) > 1):
        return [number(spot.value) for spot in spots]
    if len(spots) > 1 and match(path[-1], ["correction"]):  # reading, correction, reading, correction…
        figures = [number(spot.value) for spot in spots]
        return [figures[index : index + 2] for index in range(0, len(figures), 2)]
    if len(spots) > 1:
        raise refusal(
            place, _("takes one value, not {count}; put quotes round one with a comma", count=len(spots))
        )
    value, word = spots[0].value, fold(spots[0].text)
    if match(path[-1], ["moulded", "tested"]) and isinstance(value, str):
        return narrow(value)
    if is_text(path):
        return spots[0].text
    if path[0] == "checks" or match(path[-1], _FLAGS):
        if word in TRUE_WORDS:
            return True
        return False if word in FALSE_WORDS else value
    if match(path[-1], _EITHER_SIGN):
        value = bare(value)
    return number(value) if is_numeral(figure_and_unit(value)[0]) else value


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
