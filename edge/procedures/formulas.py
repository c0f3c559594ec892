"""The checks on a formula item: its inputs, its formula, and what its points give for them."""

from typing import Any

from edge.core.errors import InputError, refusal
from edge.core.formulas.parsing import FUNCTIONS, PI
from edge.core.formulas.tokens import tokens
from edge.core.formulas.working import Formula
from edge.procedures import schema
from edge.procedures.checking import (
    Check,
    Unchecked,
    choice,
    fold,
    match,
    named_entries,
    nearest,
    series,
    shown,
    table,
    text,
)
from sync.domain.kinds import KINDS, SENSOR_UNITS
from sync.domain.worksheet import ItemDefinition
from sync.i18n import Catalogue, Text

_ = Catalogue("worksheets")

MOST_INPUTS = 40
_LONGEST_NAME = 40
# An input's name is a key of its points, beside their settings; and the rig names readings after it.
_TAKEN = (
    *("nominal", "points", "unit", "repeatability", "formula", "inputs", "given", "reverse_error"),
    *("take", "zero", "clock"),
)


def inputs_check(words: Check, name: Check) -> Check:
    """Checks `inputs` into a list, which keeps its order in JSON. `words` checks a label, `name` a tool."""
    own = {"label": words, "unit": text, "value": schema.ANY, "sensor": choice(*SENSOR_UNITS), "tool": name}
    fields = table(own | schema.UNCERTAINTY | {"correction": schema.correction})

    def entry(symbol: Any, value: Any, place: str) -> Unchecked:
        _check_name(symbol, place)
        given: Unchecked = fields(value, place)
        units = SENSOR_UNITS.get(given.get("sensor", ""))
        if units and ("value" in given or "tool" in given):
            raise refusal(place, _("an input that a sensor reads takes no value or tool"))
        if units:
            given["unit"] = choice(*units)(given.get("unit", ""), place + ".unit")
        return {"name": symbol, "label": {"en": symbol, "zh": symbol}, "unit": "1"} | given

    def check(value: Any, place: str) -> list[Unchecked]:
        pairs = named_entries(value, place, MOST_INPUTS)
        if not pairs:
            raise refusal(place, _("a formula needs at least one input"))
        entries = [entry(symbol, each, f"{place}.{str(symbol)[:80]}") for symbol, each in pairs]
        if len({each["name"] for each in entries}) < len(entries):  # d and D may both be inputs
            raise refusal(place, _("two entries have the same name"))
        return entries

    return check


def check_item(item: Unchecked, place: str) -> None:
    """Refuses a formula that cannot be read, and an input that it leaves out of the budget."""
    names = [each["name"] for each in item["inputs"]]
    try:
        used = Formula(item["formula"], [*names, "nominal"], lambda word: _hint(word, names)).used
    except InputError as error:
        raise refusal(f"{place}.formula", error) from None
    for name in names:
        if name not in used:
            raise refusal(f"{place}.inputs.{name}", _("the formula never uses this input; use or remove it"))
    if "standards" in item:
        item["standards"] = table(dict.fromkeys(names, schema.SETTINGS["standard"]))(
            item["standards"], f"{place}.standards"
        )


def uses_nominal(item: ItemDefinition) -> bool:
    """Whether the item's formula cannot be worked without a nominal value."""
    return any(token == "nominal" for _place, token in tokens(item["formula"]))


def setting_checks(item: ItemDefinition) -> dict[str, Check]:
    """What a worksheet may give for the whole item: other values of its constants, and other standards."""
    names = [each["name"] for each in item["inputs"]]
    constants: dict[str, Check] = {each["name"]: schema.ANY for each in item["inputs"] if "value" in each}
    return constants | {"standards": table(dict.fromkeys(names, schema.SETTINGS["standard"]))}


def point_check(item: ItemDefinition, settings: dict[str, Check]) -> Check:
    """Checks a point. It gives None for one left blank on a template."""
    names = [each["name"] for each in item["inputs"]]
    read = [each["name"] for each in item["inputs"] if "value" not in each]
    required = ["nominal"] if "nominals" in item or uses_nominal(item) else []
    fields = table(settings | {"nominal": schema.ANY} | dict.fromkeys(names, _one_or_series))

    def check(value: Any, place: str) -> Unchecked | None:
        blanks = [key for key, each in value.items() if each == []] if isinstance(value, dict) else []
        point: Unchecked = fields(value | dict.fromkeys(blanks) if blanks else value, place)
        if blanks and not any(name in point for name in names):
            return None
        if absent := [name for name in (*required, *read) if name not in point]:
            raise refusal(place, _("{series} missing", series=", ".join(absent)))
        lengths = {name: len(point[name]) for name in names if isinstance(point.get(name), list)}
        if len(set(lengths.values())) > 1:
            counts = [_("{series} has {count}", series=name, count=count) for name, count in lengths.items()]
            raise refusal(
                place,
                _(
                    "series of unequal length: {counts}; a number without brackets serves every repeat",
                    counts=Text.join(_(" and "), counts),
                ),
            )
        return point

    return check


def _one_or_series(value: Any, place: str) -> Any:
    return (series(schema.ANY) if isinstance(value, list) else schema.ANY)(value, place)


def _check_name(name: Any, place: str) -> None:
    plain = isinstance(name, str) and name.isidentifier() and len(name) <= _LONGEST_NAME
    if not plain or tokens(name)[0][1] != name:
        raise refusal(
            place,
            _(
                "an input's name is a letter and then letters, digits or '_', {longest} at most; not {value}",
                longest=_LONGEST_NAME,
                value=shown(name),
            ),
        )
    if name in (*FUNCTIONS, *PI) or match(name, [*_TAKEN, *KINDS["formula"].settings]):
        raise refusal(place, _("{name} is a function or a setting; give the input another name", name=name))


def _hint(word: str, names: list[str]) -> Text:
    known = [*names, "nominal", "pi", *FUNCTIONS]
    folded = {fold(name): name for name in reversed(known)} | {"ln": "log", "arctan": "atan"}
    if close := nearest(fold(word), folded, 0.6) or nearest(fold(word), [fold(name) for name in names]):
        return _("did you mean '{word}'?", word=folded[close])
    return _("known here: {words}", words=", ".join(known))
