"""Procedure files, built in or a lab's own, checked into definitions."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any, cast

from edge.core.errors import InputError, refusal
from edge.core.kinds import METHODS, set_rules
from edge.procedures import limits, schema, specimens
from edge.procedures.checking import (
    Check,
    Unchecked,
    anything,
    choice,
    flag,
    fold,
    match,
    named_entries,
    series,
    shown,
    suggestion,
    table,
    text,
    whole,
)
from edge.procedures.files import read_toml
from sync.domain.kinds import KINDS
from sync.domain.worksheet import Bounds, Definition, ItemDefinition, KindName, Label
from sync.i18n import Catalogue

_ = Catalogue("worksheets")

BUILT_IN = Path(__file__).with_name("builtin")
_MOST_ENTRIES = 100
_LONGEST_NAME = 64
_allowed: ContextVar[Mapping[str, Definition] | None] = ContextVar("allowed procedures", default=None)


def built_in_names() -> list[str]:
    """The procedures that come with calrig."""
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


@contextlib.contextmanager
def only_among(procedures: Mapping[str, Definition]) -> Iterator[None]:
    """Within this, `load_definition` finds these procedures and opens no file, whoever calls it."""
    token = _allowed.set(procedures)
    try:
        yield
    finally:
        _allowed.reset(token)


def _among(reference: str, procedures: Mapping[str, Definition]) -> Definition:
    if name := match(reference, procedures):
        return procedures[name]
    for definition in procedures.values():
        if _is_called(definition, reference):
            return definition
    cause = _(
        "{name} is not one of the lab's procedures; {hint}",
        name=shown(reference),
        hint=suggestion(reference, procedures),
    )
    raise refusal("procedure", cause)


def _is_called(definition: Definition, reference: str) -> bool:
    titles = [*in_both(definition["title"]), *in_both(definition["short_title"])]
    return fold(reference) in map(fold, titles + definition.get("aliases", []))


def load_definition(reference: str, folder: Path = Path()) -> Definition:
    """A built-in procedure by name, or a procedure file by its path from `folder`."""
    if (allowed := _allowed.get()) is not None:
        return _among(reference, allowed)
    names = built_in_names()
    if name := match(reference, names):
        return _read(BUILT_IN / f"{name}.toml")
    if "/" in reference or reference.lower().endswith(".toml"):
        return _read(folder / reference)
    for name in names:
        definition = _read(BUILT_IN / f"{name}.toml")
        if _is_called(definition, reference):
            return definition
    raise refusal(
        "procedure",
        _(
            "{name} is not built in or a .toml file; {hint}",
            name=shown(reference),
            hint=suggestion(reference, names),
        ),
    )


def check_definition(value: Any, place: str) -> Definition:
    """Takes a procedure file's table, or a definition that a resolved worksheet carries."""
    given: Definition = _PROCEDURE(value, place)
    if not given["items"]:
        raise refusal(f"{place}.items" if place else "items", _("a procedure needs at least one item"))
    defaults = {"short_title": given["title"], "document": "certificate", "conditions": {}, "checks": []}
    return cast(Definition, {**defaults, "report": {}, **given})


def item_aliases(definition: Definition) -> dict[str, str]:
    """Folded label or alias to item name. A word that two items share names neither."""
    owners: dict[str, set[str]] = {}
    for item in definition["items"]:
        for word in (*in_both(item["label"]), *item.get("aliases", ())):
            owners.setdefault(fold(word), set()).add(item["name"])
    return {word: names.pop() for word, names in owners.items() if len(names) == 1}


def in_both(label: Label) -> list[str]:
    """A label's words in each language, in the order of its file."""
    return [str(words) for words in label.values()]


def _read(path: Path) -> Definition:
    given = read_toml(path)
    try:
        return check_definition({"name": re.sub(r"[^\w-]", "-", path.stem)} | given, "")
    except InputError as error:
        raise refusal(path, error) from None


def _name(value: Any, place: str) -> str:
    if not re.fullmatch(rf"[\w-]{{1,{_LONGEST_NAME}}}", text(value, place)):
        raise refusal(
            place,
            _(
                "a name is 1 to {longest} letters, digits, '_' or '-', not {value}",
                longest=_LONGEST_NAME,
                value=shown(value),
            ),
        )
    return str(value)


_WORDS = table({"en": text, "zh": text}, required=("en", "zh"))


def _words(value: Any, place: str) -> Any:
    if isinstance(value, str):
        raise refusal(place, _("give both languages, as {example}", example='{ en = "…", zh = "…" }'))
    return _WORDS(value, place)


def _bounds(value: Any, place: str) -> Bounds:
    given: Bounds = table({"min": schema.ANY, "max": schema.ANY})(value, place)
    if not given or given.get("min", -1e99) > given.get("max", 1e99):
        raise refusal(place, _("give min, max or both, with min no more than max"))
    return given


def _named(each: Check) -> Check:
    """Tables in a file become a list, because JSON objects and MicroPython's dicts keep no order."""

    def check(value: Any, place: str) -> list[Unchecked]:
        pairs = named_entries(value, place, _MOST_ENTRIES)
        entries = [{"name": _name(name, place)} | each(entry, f"{place}.{name}") for name, entry in pairs]
        if len({fold(entry["name"]) for entry in entries}) < len(entries):
            raise refusal(place, _("two entries have the same name"))
        return entries

    return check


def _checklist_entry(value: Any, place: str) -> Unchecked:
    resolved = isinstance(value, dict) and list(value) == ["label"]
    return {"label": _words(value["label"] if resolved else value, place)}


def _item(value: Any, place: str) -> Unchecked:
    if not isinstance(value, dict) or "kind" not in value:
        raise refusal(f"{place}.kind", _("missing; one of {kinds}", kinds=", ".join(KINDS)))
    name: KindName = choice(*KINDS)(value["kind"], place + ".kind")
    kind = KINDS[name]
    fields = {
        "kind": anything,
        "unit": choice(kind.unit) if kind.unit else text,
        "label": _words,
        "aliases": series(text, _MOST_ENTRIES),
        "prompt": _words,
        "tool": _name,
        "min_points": whole(1, _MOST_ENTRIES),
        "optional": flag,
        **specimens.rule_checks(name, _words),
    }
    required = ["label", *kind.required]
    if kind.has_nominal:
        fields |= {"nominals": series(schema.ANY, _MOST_ENTRIES), "repeats": whole(1, _MOST_ENTRIES)}
        required += ["nominals", "repeats"]
        fields["characteristics"] = _named(limits.characteristic(kind.series, _words))
    if name == "formula":
        from edge.procedures import formulas  # here, to spare other procedures its start-up time

        fields |= {"formula": text, "inputs": formulas.inputs_check(_words, _name)}
        fields |= {"nominals": series(schema.ANY, _MOST_ENTRIES), "repeats": whole(1, _MOST_ENTRIES)}
    if kind.keyed_series:
        fields["key_in"] = flag
    if "mass" in kind.series:
        fields["tare_each_fill"] = flag
    item: Unchecked = table(fields | schema.setting_checks(kind), required)(value, place)
    if name == "formula":
        formulas.check_item(item, place)
        item.setdefault("repeats", 1)
    if item.get("nominals") == []:
        raise refusal(f"{place}.nominals", _("give at least one point"))
    if "limit_percent_fs" in item and "full_scale" not in item:
        raise refusal(f"{place}.limit_percent_fs", _("needs full_scale"))
    for limited in (item, *item.get("characteristics", ())):
        limits.require_clear(limited, place, limited.get("at", item.get("nominals", ())))
    specimens.check_rules(item, name, place)
    planned = len(set(item["nominals"])) if "nominals" in item else 1
    if METHODS[name].joined:
        planned = set_rules(cast(ItemDefinition, item | {"kind": name}))["count"]
    return {"unit": kind.unit, "min_points": planned, **kind.defaults, **item, "kind": name}


_PROCEDURE = table(
    {
        "name": _name,
        "title": _words,
        "short_title": _words,
        "aliases": series(text, _MOST_ENTRIES),
        "method": text,
        "method_title": _words,
        "document": choice("certificate", "report"),
        "interval_months": whole(1, 240),
        "conditions": table(dict.fromkeys(schema.ENVIRONMENT, _bounds) | {"water_from_room": schema.AMOUNT}),
        "checks": _named(_checklist_entry),
        "report": schema.report,
        "items": _named(_item),
    },
    required=("name", "title", "items"),
)
