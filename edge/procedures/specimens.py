"""The keys that describe specimens: the rules for a set and for a curve, their size, and their dates."""

import re
from datetime import date
from typing import Any

from edge.core.errors import refusal
from edge.procedures.checking import Check, Unchecked, choice, flag, number, series, shown, table, whole
from edge.procedures.vocabulary import DATE_PATTERN
from sync.domain.kinds import KINDS
from sync.domain.worksheet import KindName
from sync.i18n import Catalogue

_ = Catalogue("worksheets")

_POSITIVE = number(0, above=True)
_MOST = 12  # specimens, thresholds or stages
_SIZES = {"area": ("area",), "cube": ("side",), "beam": ("side", "span")}

AGE = number(0, 3650, above=True, unit=_("(days)"))


def day(value: Any, place: str) -> str:
    """Checks a date, which is written year first, and gives it in ISO form."""
    found = re.fullmatch(DATE_PATTERN, str(value).strip()) if isinstance(value, str | date) else None
    try:
        return date(*map(int, found.groups() if found else (0, 0, 0))).isoformat()
    except ValueError:
        raise refusal(
            place, _("must be a date such as 2026-03-31, not {value}", value=shown(value))
        ) from None


def areas(value: Any, place: str) -> Any:
    """Checks an area, or one for each reading."""
    return (series(_POSITIVE) if isinstance(value, list) else _POSITIVE)(value, place)


def rule_checks(kind: KindName, label: Check) -> dict[str, Check]:
    """The keys that a procedure's item of this kind may have besides its settings."""
    if KINDS[kind].layout == "sets":
        return {
            "specimens": _set_rules,
            "shape": choice(*_SIZES),
            "size_factors": _pairs,
            "ages": series(AGE, _MOST),
        }
    if KINDS[kind].layout != "curves":
        return {}
    threshold = table({"resistance": _POSITIVE, "label": label}, required=("resistance",))
    needed = {
        "thresholds": series(threshold, _MOST),
        "end": _POSITIVE,
        "first_after": whole(0, 10_000),
        "intervals": _stages,
        "area_tolerance": number(0, 0.5),
    }
    optional = {"needles": _stages, "fit_from": _POSITIVE, "fewest_readings": whole(2, 100)}
    return {"specimens": _set_rules, "curve": table(needed | optional | {"step": whole(1, 60)}, needed)}


def check_rules(item: Unchecked, kind: KindName, place: str) -> None:
    """Refuses a procedure's item that lacks its specimens' size, or whose rules do not fit together."""
    if KINDS[kind].layout == "sets":
        for key in _SIZES[item.get("shape", "area")]:
            if key not in item:
                raise refusal(f"{place}.{key}", _("missing"))
        if "size_factors" in item and item.get("shape") != "cube":
            raise refusal(f"{place}.size_factors", _("does not apply to specimens of this shape"))
    elif KINDS[kind].layout == "curves":
        curve = item.get("curve", {})
        if "area" not in item and "needles" not in curve:
            raise refusal(f"{place}.area", _("missing"))
        if curve and not 0 < max([0, *(each["resistance"] for each in curve["thresholds"])]) <= curve["end"]:
            raise refusal(f"{place}.curve.thresholds", _("give at least one, and none above end"))
    check_sizes(item, item | {"kind": kind}, place)


def check_sizes(settings: Unchecked, item: Unchecked, place: str) -> None:
    """Refuses a size that the item's arithmetic would ignore."""
    if isinstance(settings.get("area"), list) and "needles" not in item.get("curve", {}):
        raise refusal(f"{place}.area", _("must be a number, not {value}", value=shown(settings["area"])))
    if KINDS[item["kind"]].layout == "sets":
        for key in ("area", "side", "span"):
            if key in settings and key not in _SIZES[item.get("shape", "area")]:
                raise refusal(f"{place}.{key}", _("does not apply to specimens of this shape"))


def _set_rules(value: Any, place: str) -> Unchecked:
    needed = {"count": whole(2, _MOST), "screen": choice("mean", "median", "range"), "within": _POSITIVE}
    rules: Unchecked = table(needed | {"fewest": whole(1, _MOST), "round_each": flag}, needed)(value, place)
    return rules


def _pairs(value: Any, place: str) -> list[list[float]]:
    pairs: list[list[float]] = series(series(number(0), 2), _MOST)(value, place)
    whole_pairs = bool(pairs) and all(len(pair) == 2 and pair[1] for pair in pairs)
    if not whole_pairs or [pair[0] for pair in pairs] != sorted({pair[0] for pair in pairs}):
        raise refusal(place, _("give pairs of numbers, the first rising and the second above zero"))
    return pairs


def _stages(value: Any, place: str) -> list[list[float]]:
    pairs = _pairs(value, place)
    if pairs[0][0]:
        raise refusal(place, _("the first pair must start from 0 MPa"))
    return pairs
