"""The checks on limits, on the decision rule and on a procedure's characteristics."""

from itertools import pairwise
from typing import Any, cast

from edge.core.errors import InputError, refusal
from edge.core.limits import inherit, is_plain, limit_of
from edge.procedures.checking import Check, Unchecked, choice, flag, number, series, table
from sync.domain.worksheet import Report, Settings
from sync.i18n import Catalogue

_ = Catalogue("worksheets")

_MOST_ENTRIES = 100
_ANY, _POSITIVE = number(), number(0, above=True)
_BOUNDS: dict[str, Check] = {"limit": _POSITIVE, "min": _ANY, "max": _ANY}
_IN_A_RANGE = _BOUNDS | {
    "limit_percent": _POSITIVE,
    "limit_percent_fs": _POSITIVE,
    "limit_combine": choice("sum", "larger", "smaller"),
}
RULE: dict[str, Check] = {
    "decision": choice("jjf1094", "simple", "guard-band"),
    "guard_band": number(0, 10, above=True, unit=_("(a multiple of U)")),
}


def _ranges(fields: dict[str, Check]) -> Check:
    def one(value: Any, place: str) -> Unchecked:
        span: Unchecked = table(fields | {"from": _ANY, "to": _ANY})(value, place)
        if not set(span) - {"from", "to", "limit_combine"}:
            raise refusal(place, _("each range needs a limit"))
        require_clear(span, place)
        return span

    def check(value: Any, place: str) -> list[Unchecked]:
        listed = list(value.values()) if isinstance(value, dict) else value  # a spreadsheet numbers them
        spans: list[Unchecked] = series(one, _MOST_ENTRIES)(listed, place)
        in_order = all(span.get("from", -1e99) < span.get("to", 1e99) for span in spans)
        for lower, upper in pairwise(spans):
            end = lower.get("to", 1e99)
            in_order = in_order and end <= upper.get("from", end) and end < upper.get("to", 1e99)
        if not spans or not in_order:
            raise refusal(place, _("give ranges in rising order, without overlap"))
        return spans

    return check


SETTINGS = _IN_A_RANGE | {"limit_ranges": _ranges(_IN_A_RANGE)}


def require_clear(settings: Any, place: str, nominals: Any = ()) -> None:
    """Refuses a limit that is ambiguous, or that leaves out one of these nominal values."""
    if is_plain(settings):
        return
    from edge.core.specification import check

    try:
        check(settings)
        for nominal in nominals:
            limit_of(settings | {"nominal": nominal})
    except InputError as error:
        raise refusal(place, error) from None


def overlaid(settings: Any, own: Any) -> Settings:
    """`own` over `settings`, without a limit that it replaces."""
    merged = dict(settings)
    inherit(cast(Settings, merged), own)
    return cast(Settings, merged | own)


def with_rule(report: Report, place: str) -> Report:
    """A guard band's width chooses that rule, and contradicts any other."""
    if "guard_band" not in report:
        return report
    if report.get("decision", "guard-band") != "guard-band":
        raise refusal(f"{place}.guard_band", _('needs decision = "guard-band"'))
    return report | {"decision": "guard-band"}


def characteristic(kind_series: tuple[str, ...], words: Check) -> Check:
    """Checks one characteristic of an item. `words` checks its label."""
    figures = ["error", "line"]
    if {"indicated", "readings", "mass"} & set(kind_series):
        figures.append("range")
    if "falling_indicated" in kind_series:
        figures.append("reversibility")

    def check(value: Any, place: str) -> Unchecked:
        fields = _BOUNDS | {"figure": choice(*figures), "label": words, "limit_ranges": _ranges(_BOUNDS)}
        of_line: dict[str, Check] = {"at": series(_ANY, _MOST_ENTRIES), "correction": flag}
        figure = table(fields | of_line | {"relative": flag}, ("figure", "label"))(value, place)["figure"]
        given: Unchecked = table(fields | (of_line if figure == "line" else {"relative": flag}))(value, place)
        if figure == "line" and not given.get("at"):
            raise refusal(f"{place}.at", _("give at least one point"))
        return given

    return check
