"""A record carries its own procedure, so it is compared with the lab's copy."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from sync.domain.worksheet import Definition, ItemDefinition, Worksheet
from sync.i18n import Catalogue, Text
from sync.lab.fields import printable
from sync.lab.scrutiny.findings import Case, Concern, Finding

_ = Catalogue("scrutiny")

_LIMIT = (
    "limit", "limit_percent_fs", "limit_percent", "limit_combine", "limit_ranges", "min", "max",
)  # fmt: skip
# What decides a result or a warning, and no worksheet can set.
_RULES = (
    "kind", "unit", "min_points", "repeats", "optional", "specimens", "shape", "size_factors", "curve",
    "characteristics", "formula", "inputs",
)  # fmt: skip
_WORDING = ("label", "prompt", "aliases")


def same_as_the_labs(case: Case) -> Iterator[Finding]:
    """A difference may be an earlier edition or a customer's own limit, so a person judges it."""
    worksheet = case.record["worksheet"]
    if worksheet is None or case.comparison.failure:
        return
    ours = case.means.procedures.get(worksheet["procedure"])
    if ours is None:
        name = printable(worksheet["procedure"], 64)
        words = _("The lab has no copy of procedure {name} to compare the record's with", name=name)
        yield Concern("procedure-unknown", words)
        return
    if parts := list(_other_rules(worksheet["definition"], ours)):
        listed = Text.join(_.pgettext("in a list", "; "), parts)
        words = _("The procedure used differs from the laboratory's current one in: {parts}", parts=listed)
        yield Concern("procedure-differs", words, printed=True)
    for planned in ours["items"]:
        for used in _other_limits(worksheet, planned):
            words = _(
                "{item}: judged by {used}, where the laboratory's procedure has {planned}",
                item=Text.of(planned["label"]),
                used=used,
                planned=_written(_limit(planned)),
            )
            yield Concern("limit-differs", words, printed=True)


def _other_rules(theirs: Definition, ours: Definition) -> Iterator[Text]:
    if theirs["conditions"] != ours["conditions"]:
        yield _("room conditions")
    if {each["name"] for each in ours["checks"]} - {each["name"] for each in theirs["checks"]}:
        yield _("checklist")
    items = {item["name"]: item for item in theirs["items"]}
    for planned in ours["items"]:
        item = items.pop(planned["name"], None)
        if item is None and planned.get("optional"):
            continue
        if item is None or any(_bare(item.get(key)) != _bare(planned.get(key)) for key in _RULES):
            yield Text.of(planned["label"])
    for name in items:
        yield Text.of(printable(name, 64))


def _other_limits(worksheet: Worksheet, planned: ItemDefinition) -> list[Text | str]:
    """Where the procedure sets no limit, any is the customer's own."""
    item, ours = worksheet["items"].get(planned["name"]), _limit(planned)
    if not item or not ours.keys() & _LIMIT:
        return []
    used = [_limit({**item, **point}) for point in item["points"]]
    # A full scale that the procedure leaves open belongs to the instrument.
    kept = [{key: each[key] for key in each if key != "full_scale" or key in ours} for each in used]
    return list({str(_written(each)): _written(each) for each in kept if each != ours}.values())


def _limit(settings: Mapping[str, object]) -> dict[str, object]:
    found = {key: settings[key] for key in _LIMIT if key in settings}
    if "limit_percent_fs" in found and "full_scale" in settings:
        found["full_scale"] = settings["full_scale"]
    if settings.get("advisory"):
        found["advisory"] = True
    return found


def _written(limit: dict[str, object]) -> Text | str:
    words = ", ".join(f"{key} = {json.dumps(value)}" for key, value in limit.items())
    return printable(words, 500) or _("no limit")


def _bare(value: Any) -> Any:
    """Without its wording."""
    if isinstance(value, dict):
        return {key: _bare(each) for key, each in value.items() if key not in _WORDING}
    return [_bare(each) for each in value] if isinstance(value, list) else value
