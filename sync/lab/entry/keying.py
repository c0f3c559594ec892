"""The form of readings: how a procedure lays it out, and the worksheet that it gives."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from sync.domain.kinds import FALLING, KINDS, kind_of
from sync.domain.names import ROOM_UNITS, SERIES
from sync.domain.worksheet import Definition, ItemDefinition, RoomKey, Worksheet
from sync.i18n import Catalogue, Text
from sync.lab import details, fields
from sync.lab.entry.shapes import Unchecked
from sync.lab.fields import Refused

_ = Catalogue("entry")

Form = Mapping[str, str]

MOST_POINTS = 100
MOST_READINGS = 100
_OPEN_ENDED = 12  # readings, for a series that is as long as its test lasts
_SPECIMENS = 6
_LARGEST = 999_999_999
# A record's own readings may have more decimals than anyone types, or an exponent.
_AS_STORED = re.compile(r"-?\d{1,9}\.\d{1,25}|-?\d(\.\d{1,20})?e-\d\d", re.ASCII)


class Quantity(NamedTuple):
    """A series or a setting. A date has no unit."""

    name: str
    label: Text
    unit: str | None


ROOM: dict[RoomKey, Text] = {
    "temperature": _("Temperature"),
    "humidity": _("Relative humidity"),
    "pressure": _("Air pressure"),
    "drift": _("Change of temperature"),
}
NOMINAL = _("Nominal value")
_AREA = Quantity("area", _("needle area"), "mm²")
_AGE = (
    Quantity("age", _("Age"), "d"),
    Quantity("moulded", _("Moulding date"), None),
    Quantity("tested", _("Testing date"), None),
)


@dataclasses.dataclass
class Table:
    """One item's part of the form. `shared` names the series of which one number serves every reading."""

    key: str
    item: ItemDefinition
    has_nominal: bool
    series: list[Quantity]
    shared: set[str]
    settings: list[Quantity]
    points: int
    readings: int

    def field(self, *parts: object) -> str:
        """The name of a field: a setting, a point's nominal value, or a point, series and reading."""
        return "-".join(map(str, (self.key, *parts)))


def tables(plan: Definition, earlier: Worksheet | None, form: Form) -> list[Table]:
    """As large as the plan, the corrected worksheet or the form, with any row or column just asked for."""
    found = []
    for at, item in enumerate(plan["items"]):
        points = _earlier_points(earlier, item)
        table = _table(f"i{at}", item, points)
        table.points = _size(form, table.field("points"), table.points, MOST_POINTS)
        table.readings = _size(form, table.field("readings"), table.readings, MOST_READINGS)
        found.append(table)
    return found


def prefilled(plan: Definition, earlier: Worksheet | None) -> dict[str, str]:
    """The planned points and settings, or all that the corrected worksheet holds."""
    form: dict[str, object] = {}
    if earlier:
        form |= {f"instrument-{key}": words for key, words in earlier["instrument"].items()}
        form |= {f"room-{key}": figure for key, figure in earlier["environment"].items()}
        form |= {f"check-{name}": "yes" if met else "no" for name, met in earlier["checks"].items()}
    for table in tables(plan, earlier, {}):
        settings: Mapping[str, object] = table.item
        if earlier:
            settings = earlier["items"].get(table.item["name"], table.item)
        form |= {table.field(each.name): settings.get(each.name, "") for each in table.settings}
        planned = [{"nominal": nominal} for nominal in table.item.get("nominals", [])]
        for at, point in enumerate(_earlier_points(earlier, table.item) or planned):
            form[table.field(at, "nominal")] = point.get("nominal", "")
            for each in table.series:
                for repeat, value in enumerate(_listed(point.get(each.name, []))):
                    form[table.field(at, each.name, repeat)] = value
    return {name: str(value) for name, value in form.items()}


def worksheet(plan: Definition, earlier: Worksheet | None, form: Form) -> Unchecked:
    """What was typed, over whatever the corrected worksheet holds that the form does not show."""
    room = {key: number(form.get(f"room-{key}", ""), label, ROOM_UNITS[key]) for key, label in ROOM.items()}
    answers = {check["name"]: form.get(f"check-{check['name']}") for check in plan["checks"]}
    given: Unchecked = {
        "instrument": {
            key: fields.text(form.get(f"instrument-{key}", ""), label)
            for key, label in details.INSTRUMENT.items()
        },
        "environment": {key: figure for key, figure in room.items() if figure is not None},
        "checks": {name: answer == "yes" for name, answer in answers.items() if answer in ("yes", "no")},
        "items": {table.item["name"]: _item(table, earlier, form) for table in tables(plan, earlier, form)},
    }
    if earlier:
        given["report"] = earlier["report"]
        if method := earlier["definition"].get("method"):
            given["method"] = method
    return given


def number(typed: str, label: Text, unit: str) -> float | None:
    """None for an empty field. The field's own unit may follow the number, but no other."""
    words = fields.folded(typed).strip()
    if words == "/":
        return None
    if _AS_STORED.fullmatch(words):
        return float(words)
    return fields.number(typed, label, -_LARGEST, _LARGEST, unit)


def _table(key: str, item: ItemDefinition, points: list[Unchecked]) -> Table:
    kind, used = kind_of(item), {name for point in points for name in point}
    settings: list[Quantity] = []
    shared = {"water_temperature", "area"}
    readings = item.get("repeats", 1)
    if "inputs" in item:
        read = [each for each in item["inputs"] if "value" not in each or each["name"] in used]
        series = [Quantity(each["name"], Text.of(each["label"]), each["unit"]) for each in read]
        shared = {each.name for each in series}
    else:
        has_falling = any(each["figure"] == "reversibility" for each in item.get("characteristics", ()))
        names = [name for name in kind.series if name not in FALLING or has_falling or name in used]
        series = [Quantity(name, SERIES[name].label, SERIES[name].unit or item["unit"]) for name in names]
    if kind.has_scale and "inputs" not in item:
        settings = [Quantity("resolution", _("Resolution"), item["unit"])]
        settings.append(Quantity("full_scale", _("Full scale"), item["unit"]))
    if kind.layout == "sets":
        readings = item["specimens"]["count"] if "specimens" in item else _SPECIMENS
        settings = [Quantity("side", _("Side"), "mm"), *_AGE] if "size_factors" in item else [*_AGE]
    if kind.layout == "curves":
        readings = _OPEN_ENDED
        if "needles" in item.get("curve", {}) or "area" in used:
            series.append(_AREA)
    in_formula = re.search(r"\bnominal\b", item.get("formula", ""))
    has_nominal = bool(
        KINDS[item["kind"]].has_nominal or "nominals" in item or in_formula or "nominal" in used
    )
    longest = max((len(_listed(point.get(each.name, []))) for point in points for each in series), default=0)
    rows = len(points) or len(item.get("nominals", ())) or item["min_points"] or 1
    if rows > MOST_POINTS or longest > MOST_READINGS:
        raise Refused(_("There are too many readings for a form. Upload a sheet instead"))
    return Table(key, item, has_nominal, series, shared, settings, rows, max(readings, longest))


def _size(form: Form, name: str, least: int, most: int) -> int:
    shown = form.get(name, "")
    size = max(least, int(shown)) if re.fullmatch("[0-9]{1,3}", shown) else least
    return min(size + 1 if form.get("more") == name else size, most)


def _earlier_points(earlier: Worksheet | None, item: ItemDefinition) -> list[Unchecked]:
    measured = earlier["items"].get(item["name"]) if earlier else None
    return [dict(point) for point in measured["points"]] if measured else []


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _item(table: Table, earlier: Worksheet | None, form: Form) -> Unchecked:
    name = table.item["name"]
    item: Unchecked = dict(earlier["items"][name]) if earlier and name in earlier["items"] else {}
    for each in table.settings:
        typed = form.get(table.field(each.name), "")
        value = number(typed, each.label, each.unit) if each.unit else fields.day(typed, each.label) or None
        item.pop(each.name, None)
        if value is not None:
            item[each.name] = value
    before = dict(enumerate(_earlier_points(earlier, table.item)))
    points = [_point(table, at, before.get(at, {}), form) for at in range(table.points)]
    return item | {"points": [point for point in points if point]}


def _point(table: Table, at: int, before: Unchecked, form: Form) -> Unchecked | None:
    """None for a point with no readings."""
    place = _("{item}, point {number}", item=Text.of(table.item["label"]), number=at + 1)

    def label(each: Quantity, repeat: int) -> Text:
        return _("{point}, {series} {number}", point=place, series=each.label, number=repeat + 1)

    typed = {
        each: [
            number(form.get(table.field(at, each.name, repeat), ""), label(each, repeat), each.unit or "")
            for repeat in range(table.readings)
        ]
        for each in table.series
    }
    taken = [at for at in range(table.readings) if any(row[at] is not None for row in typed.values())]
    if not taken:
        return None
    shown = {"nominal", *(each.name for each in table.series)}
    point = {key: value for key, value in before.items() if key not in shown}
    for each, row in typed.items():
        values = [value for value in row if value is not None]
        # Closing a gap would pair a reading with its neighbour's partner.
        if gaps := [repeat for repeat in taken[: len(values)] if row[repeat] is None]:
            raise Refused(_("is empty, but later readings are not"), label(each, gaps[0]))
        serves_all = len(taken) > 1 or not isinstance(before.get(each.name, []), list)
        if len(values) == 1 and each.name in table.shared and serves_all:
            point[each.name] = values[0]
        elif values:
            point[each.name] = values
    if table.has_nominal:
        point["nominal"] = number(form.get(table.field(at, "nominal"), ""), place, table.item["unit"])
        if point["nominal"] is None:
            raise Refused(_("has readings but no nominal value"), place)
    return point
