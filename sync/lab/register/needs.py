"""What each item of a record asks of a standard: a quantity, a range and an accuracy."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, cast

from sync.domain.kinds import KINDS
from sync.domain.record import Record
from sync.domain.worksheet import FormulaInput, ItemDefinition, Stated
from sync.i18n import Catalogue, Text
from sync.lab.fields import checked_label
from sync.lab.register.quantities import quantity_of
from sync.summary import dig

_ = Catalogue("register")

_UNCERTAINTY_KEYS = ("mpe", "mpe_percent", "U", "U_percent", "u", "u_percent")
_NEGLIGIBLE = 0.1  # of a result's standard uncertainty, to which it would add 0.5 %
# A point with its item's settings. A formula's points have keys of their own.
_Point = Mapping[str, Any]


class Use(NamedTuple):
    """A reading, and what the budget assumed of the standard there, if it says."""

    value: float
    assumed: Stated | None


class Need(NamedTuple):
    """One measured quantity of an item."""

    key: str
    item: str
    label: Text
    unit: str
    uses: list[Use]
    tool: str | None = None  # the role that the procedure names
    weighing: bool = False  # only a balance will do
    by_hand: bool = False  # nothing says which standard it is, so only a person can tie it
    constant: bool = False  # it may be an estimated effect, with no standard behind it
    stress: bool = False  # a testing machine may show its force in this unit

    @property
    def span(self) -> tuple[float, float]:
        """The least and the greatest reading."""
        values = [use.value for use in self.uses] or [0.0]
        return min(values), max(values)


def needs_of(record: Record) -> list[Need]:
    """Empty for a worksheet that cannot be understood, so that none of its items is tied."""
    worksheet = record.get("worksheet")
    if not worksheet:
        return []
    found: list[Need] = []
    try:
        for item in worksheet["definition"]["items"]:
            if measured := worksheet["items"].get(item["name"]):
                points = [{**measured, **point} for point in measured["points"]]
                of_item = _of_item(item, item_label(record, item["name"]), points)
                found += [_allowing_the_negligible(need, record) for need in of_item]
    # Only the envelope is checked on arrival, and the rest may hold anything.
    except (LookupError, TypeError, AttributeError, ValueError, ArithmeticError):
        return []
    return found


def item_label(record: Record, name: str) -> Text:
    """What the record calls an item."""
    label = {language: dig(record, "labels", "items", name, language) for language in ("en", "zh")}
    return Text.of(checked_label(label, name))


def is_neglected(assumed: Stated) -> bool:
    """Whether the budget allows nothing for the standard, as with `mpe = 0`."""
    return not any(assumed.get(key) for key in _UNCERTAINTY_KEYS)


def _allowing_the_negligible(need: Need, record: Record) -> Need:
    """A standard that the budget neglects must be negligible. That is known only for a direct reading."""
    rows = [row for row in record["results"] if row["item"] == need.key and "U" in row]
    neglected = [use.assumed is not None and is_neglected(use.assumed) for use in need.uses]
    if not any(neglected) or {row["unit"] for row in rows} != {need.unit}:
        return need
    allowed: Stated = {"u": _NEGLIGIBLE * min(row["U"] / row["k"] for row in rows)}
    pairs = zip(need.uses, neglected, strict=True)
    return need._replace(uses=[Use(use.value, allowed) if is_zero else use for use, is_zero in pairs])


def _of_item(item: ItemDefinition, label: Text, points: list[dict[str, Any]]) -> Iterator[Need]:
    name, kind, tool = item["name"], item["kind"], item.get("tool")

    def uses(setting: str, *series: str) -> list[Use]:
        return [use for point in points for use in _uses([point.get(key) for key in series], point[setting])]

    if kind == "gravimetric":
        weighed, water = _("{item}: mass", item=label), _("{item}: water temperature", item=label)
        yield Need(f"{name}.mass", name, weighed, "g", uses("standard", "mass"), weighing=True)
        yield Need(f"{name}.water", name, water, "°C", uses("thermometer", "water_temperature"))
    elif kind == "strength":
        loads = [use for point in points for use in _uses([_loads(item, point)], point["standard"])]
        yield Need(name, name, label, "kN", loads, tool)
    elif kind == "setting":
        yield Need(name, name, label, "N", uses("standard", "force"), tool)
    elif kind == "formula":
        for each in item["inputs"]:
            need = _of_input(item, each, label, points)
            # With no accuracy and nothing of the lab's to read it, it is exact or the instrument itself.
            if "tool" in each or "sensor" in each or any(use.assumed for use in need.uses):
                yield need
    else:
        read = [key for key in KINDS[kind].series if not key.endswith("indicated")]
        found = []
        for point in points:
            # Where the standard's readings are not listed, it was set to the nominal value.
            values = [point[key] for key in read if key in point] or [point["nominal"]]
            found += _uses(values, point["standard"])
        yield Need(name, name, label, _text(item["unit"]), found, tool)


def _of_input(item: ItemDefinition, planned: FormulaInput, label: Text, points: list[dict[str, Any]]) -> Need:
    name, found = planned["name"], []
    for point in points:
        assumed = point.get("standards", {}).get(name) or planned
        found += _uses([point.get(name, planned.get("value"))], assumed)
    words = _("{item}: {input}", item=label, input=Text.of(checked_label(planned.get("label"), name)))
    sensed, constant, unit = "sensor" in planned, "value" in planned, _text(planned["unit"])
    tool = planned.get("tool") or (None if sensed or constant else item.get("tool"))
    return Need(
        f"{item['name']}.{name}",
        item["name"],
        words,
        unit,
        found,
        tool,
        by_hand=not (tool or sensed),
        constant=constant and not tool,
        stress=quantity_of(unit) == "pressure",
    )


def _loads(item: ItemDefinition, point: _Point) -> list[float]:
    """In kN. A sheet that gives strengths is worked back to them."""
    if "loads" in point:
        return list(point["loads"])
    if item.get("shape") == "beam":
        area = point["side"] ** 3 / (1.5 * point["span"])
    elif item.get("shape") == "cube":
        factors = {pair[0]: pair[1] for pair in item.get("size_factors", [])}
        area = point["side"] ** 2 / factors.get(point["side"], 1)
    else:
        area = point["area"]
    return [strength * area / 1000 for strength in point["strengths"]]


def _uses(series: list[Any], keys: _Point) -> list[Use]:
    figures = {key: float(keys[key]) for key in _UNCERTAINTY_KEYS if key in keys}
    assumed = cast(Stated, figures | {"k": float(keys.get("k") or 2)}) if figures else None
    listed = [each if isinstance(each, list) else [each] for each in series if each is not None]
    return [Use(float(value), assumed) for values in listed for value in values]


def _text(unit: object) -> str:
    if not isinstance(unit, str):
        raise TypeError(unit)
    return unit
