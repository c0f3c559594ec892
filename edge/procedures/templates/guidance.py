"""What a form says of the room and of each item: units, counts and limits."""

from collections.abc import Iterator, Mapping
from typing import Any

from edge.procedures.templates.plan import readings_of
from sync.domain.names import ROOM_UNITS
from sync.domain.worksheet import Definition, ItemDefinition
from sync.i18n import Catalogue, said

_ = Catalogue("templates")

_ROOM = {
    "temperature": _("temperature"),
    "humidity": _("humidity"),
    "pressure": _("pressure"),
    "drift": _("drift"),
}
_COMBINED = {"sum": _("their sum"), "larger": _("whichever is larger"), "smaller": _("whichever is smaller")}


def room_guide(definition: Definition, language: str) -> str:
    """The heading of the room's fields, with what the procedure allows."""
    conditions: Mapping[str, Any] = definition["conditions"]
    allowed = [
        f"{said(_ROOM[key], language)} {_bounds(conditions[key], unit)}"
        for key, unit in ROOM_UNITS.items()
        if conditions.get(key)
    ]
    return _joined([_("Room"), *allowed], language)


def item_guide(item: ItemDefinition, language: str) -> str:
    """The line above an item's rows."""
    parts: list[object] = [f"{said(item['label'], language)} ({item['unit']})"]
    if item.get("optional"):
        parts.append(_("optional"))
    if count := readings_of(item):
        parts.append(_("readings in each row: {count}", count=count))
    if "formula" in item:
        parts.append(f"= {item['formula']}")
    if limits := ", ".join(_limits(item, item["unit"], language)):
        advisory = _("limit, for reference only: {limits}", limits=limits)
        parts.append(advisory if item.get("advisory") else _("limit: {limits}", limits=limits))
    for each in item.get("characteristics", ()):
        if limits := ", ".join(_limits(each, "%" if each.get("relative") else "", language)):
            parts.append(f"{said(each['label'], language)} {limits}")
    return _joined(parts, language)


def _joined(parts: list[Any], language: str) -> str:
    return " · ".join(said(part, language) for part in parts)


def _bounds(given: Mapping[str, Any], unit: str) -> str:
    if "min" in given and "max" in given:
        return f"{given['min']:.12g} ~ {given['max']:.12g} {unit}"
    return f"≥ {given['min']:.12g} {unit}" if "min" in given else f"≤ {given['max']:.12g} {unit}"


def _limits(given: Mapping[str, Any], unit: str, language: str) -> Iterator[str]:
    units: dict[str, str] = {"limit": unit, "limit_percent": "%", "limit_percent_fs": "% FS"}
    sizes = [f"±{given[key]:.12g} {units[key]}".strip() for key in units if key in given]
    yield from sizes
    if len(sizes) > 1 and "limit_combine" in given:
        yield said(_COMBINED[given["limit_combine"]], language)
    if "min" in given or "max" in given:
        yield _bounds(given, unit).strip()
    for each in given.get("limit_ranges", ()):
        within = ", ".join(_limits(each, unit, language))
        ends = {bound: each[end] for bound, end in (("min", "from"), ("max", "to")) if end in each}
        yield f"{within} ({_bounds(ends, '').strip()})" if ends else within
