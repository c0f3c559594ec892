"""Limits, characteristics and decision rules as the panel, commands, pages and documents show them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sync.i18n import Catalogue, Text

if TYPE_CHECKING:  # building these types would slow every command's start
    from collections.abc import Iterable

    from sync.domain.results import Finding, Row, Shown, Verdict
    from sync.domain.worksheet import Decision, ItemDefinition, Label, Report

_ = Catalogue("domain")

RULES: dict[Decision, Text] = {
    "jjf1094": Text.of("JJF 1094"),
    "simple": _("simple acceptance"),
    "guard-band": _("guard band"),
}


def limit_text(shown: Shown) -> str:
    """A limit as "±1", "≥ 42.5", "≤ 600" or "45 ~ 600". It is empty if there is none."""
    if "limit" in shown:
        return f"±{shown['limit']}"
    if "min" in shown and "max" in shown:
        return f"{shown['min']} ~ {shown['max']}"
    if "min" in shown:
        return f"≥ {shown['min']}"
    return f"≤ {shown['max']}" if "max" in shown else ""


def error_bounds(row: Row) -> tuple[float | None, float | None]:
    """The least and the greatest error that the row's limit allows."""
    if "limit" in row:
        return -row["limit"], row["limit"]
    return row.get("error_min"), row.get("error_max")


def rule_name(report: Report) -> Text:
    """The decision rule in a few words."""
    decision = report.get("decision", "jjf1094")
    if decision == "guard-band":
        return _("guard band of {width:g} × U", width=report.get("guard_band", 1))
    return RULES[decision]


def findings_in(row: Row) -> list[Finding]:
    """The row's characteristics. A record from outside may hold anything under that key."""
    found = row.get("characteristics")
    return [each for each in found if isinstance(each, dict)] if isinstance(found, list) else []


def labelled_findings(item: ItemDefinition, rows: Iterable[Row]) -> list[tuple[Label, Finding]]:
    """The characteristics of an item's rows, in the procedure's order."""
    found = [finding for row in rows for finding in findings_in(row)]
    wanted = item.get("characteristics", [])
    return [
        (each["label"], finding) for each in wanted for finding in found if finding["name"] == each["name"]
    ]


def own_verdict(row: Row) -> Verdict | None:
    """The verdict to show beside the row's own limit, which leaves its characteristics out."""
    return row.get("own_verdict", row.get("verdict"))


def all_verdicts(rows: Iterable[Row]) -> list[Verdict]:
    """The verdicts of these rows and of their characteristics."""
    found: list[Verdict | None] = []
    for row in rows:
        found += [own_verdict(row), *(finding.get("verdict") for finding in findings_in(row))]
    return [verdict for verdict in found if verdict]
