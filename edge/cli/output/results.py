"""Results and budgets as text for a terminal, in the language of the command's messages."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Literal

from edge.app.messages import translated
from edge.cli.output.tables import aligned
from edge.core import rounding
from sync.domain.kinds import COMMON_SOURCES, KINDS
from sync.domain.limits import all_verdicts, labelled_findings, limit_text, own_verdict, rule_name
from sync.domain.names import VERDICTS, percent
from sync.domain.specimens import ages_of, result_name
from sync.domain.worksheet import ItemDefinition, Label, Settings, Worksheet
from sync.i18n import Catalogue, Text

if TYPE_CHECKING:  # building these types would slow the command's start
    from sync.domain.record import Record
    from sync.domain.results import Finding, Outcome, ResultWarning, Row

_ = Catalogue("commands")

_Column = Literal[
    "point", "nominal", "reference", "value", "error", "error_percent_fs", "U", "U_percent", "k",
    "coverage", "limit", "p_conformity", "verdict",
]  # fmt: skip
_HEADINGS: dict[_Column, Text | str] = {
    "point": _("point"),
    "nominal": _("nominal"),
    "reference": _("reference"),
    "value": _("value"),
    "error": _("error"),
    "error_percent_fs": "% FS",
    "U": "U",
    "U_percent": "U %",
    "k": "k",
    "coverage": _("covers"),
    "limit": _("limit"),
    "p_conformity": _("P(conform)"),
    "verdict": _("verdict"),
}
_DISTRIBUTIONS = {
    "normal": _("normal"),
    "rectangular": _("rectangular"),
    "triangular": _("triangular"),
    "arcsine": _("arcsine"),
}


def results_text(worksheet: Worksheet, outcome: Outcome | Record, budgets: bool = False) -> str:
    """A table for each item, followed by the warnings."""
    lines = [_title(worksheet)]
    items = {item["name"]: item for item in worksheet["definition"]["items"]}
    labels = {item["name"]: translated(item["label"]) for item in worksheet["definition"]["items"]}
    formulas = {
        item["name"]: item["formula"] for item in worksheet["definition"]["items"] if "formula" in item
    }
    for name, group in itertools.groupby(outcome["results"], lambda row: row["item"]):
        rows = list(group)
        lines += ["", f"{labels[name]} ({name}), {rows[0]['unit']}"]
        lines += [f"  = {' '.join(formulas[name].split())}"] if name in formulas else []
        table = [list(_HEADINGS.values()), *(_result_cells(row, items[name]) for row in rows)]
        lines += ["  " + line for line in aligned(table, "r" * (len(_HEADINGS) - 1) + "l")]
        measured = worksheet["items"][name]
        shared: Settings = measured
        ages = ages_of([{**shared, **point} for point in measured["points"]])
        lines += ["  " + translated(sentence) for sentence in ages]
        if findings := labelled_findings(items[name], rows):
            lines += ["", *("  " + line for line in _characteristics(findings))]
        for row in rows:
            if details := _details(row, budgets):
                point = f"{row['shown']['nominal']} {row['unit']}" if "nominal" in row else f"#{row['point']}"
                lines += ["", f"  {labels[name]} {point}"]
                lines += ["    " + translated(line) for line in details]
    if "decision" in worksheet["report"] and all_verdicts(outcome["results"]):
        lines += ["", translated(_("decision rule: {rule}", rule=rule_name(worksheet["report"])))]
    if outcome["warnings"]:
        lines += ["", *map(_warning, outcome["warnings"])]
    return "\n".join(lines)


def record_text(record: Record) -> str:
    """The results of a measurement's record."""
    worksheet = record["worksheet"]
    return results_text(worksheet, record) if worksheet else ""


def _title(worksheet: Worksheet) -> str:
    definition = worksheet["definition"]
    title = definition["title"]
    parts = (f"{title['en']} {title['zh']}", worksheet["instrument"].get("serial"), definition.get("method"))
    return " · ".join(" ".join(part.split()) for part in parts if part)


def _warning(warning: ResultWarning) -> str:
    message = Label(en=warning["message"], zh=warning["message_zh"])
    return translated(_("warning [{code}] {message}", code=warning["code"], message=message))


def _result_cells(row: Row, item: ItemDefinition) -> list[Text | str]:
    verdict = own_verdict(row)
    cells: dict[_Column, Text | str] = {"verdict": VERDICTS[verdict] if verdict else ""}
    if "nominal" not in row:
        cells["point"] = result_name(item, row) or str(row["point"])
    if row["value"] is not None:
        reported, shown = row["reported"], row["shown"]
        cells["nominal"] = shown.get("nominal", "")
        cells["reference"] = shown.get("reference", "")
        cells["value"] = reported["value"]
        cells["error"] = reported.get("error", "")
        cells["error_percent_fs"] = shown.get("error_percent_fs", "")
        cells["U"] = reported["U"]
        cells["U_percent"] = shown.get("U_percent", "")
        cells["k"] = shown["k"]
        cells["coverage"] = percent(row["coverage"])
        if limit_text(shown):
            cells["limit"] = limit_text(shown)
            cells["p_conformity"] = percent(row["p_conformity"])
            if row["advisory"]:
                cells["verdict"] = _("{verdict} (advisory)", verdict=cells["verdict"])
    return [cells.get(column, "") for column in _HEADINGS]


def _characteristics(findings: list[tuple[Label, Finding]]) -> list[str]:
    table: list[list[Text | str]] = [
        [_("characteristic"), _("at"), _("value"), "U", "", _("limit"), _("verdict")]
    ]
    for label, finding in findings:
        reported, shown, verdict = finding.get("reported", {}), finding["shown"], finding["verdict"]
        figures = [shown["at"], reported.get("value", "—"), reported.get("U", ""), finding["unit"]]
        table.append([translated(label), *figures, limit_text(shown), VERDICTS[verdict] if verdict else ""])
    return list(aligned(table, "lrrrlrl"))


def _details(row: Row, budgets: bool) -> list[Text | str]:
    lines: list[Text | str] = []
    if budgets and row["value"] is not None:
        lines += _budget(row)
    if "monte_carlo" in row:
        lines += _monte_carlo(row)
    return lines


def _budget(row: Row) -> list[Text | str]:
    sources = COMMON_SOURCES | KINDS[row["kind"]].sources
    table: list[list[Text | str]] = [
        [_("source"), "u", "", _("distribution"), "c", f"|c|·u / {row['unit']}", _("dof"), _("share")]
    ]
    for term in row["budget"]:
        table.append(
            [
                translated(term["label"]) if "label" in term else sources[term["source"]],
                f"{term['u']:.3g}",
                "" if term["unit"] == "1" else term["unit"],
                Text.join("+", [_DISTRIBUTIONS.get(each, each) for each in term["distribution"].split("+")]),
                f"{term['c']:.4g}",
                f"{term['contribution']:.3g}",
                _dof(term["dof"]),
                f"{100 * term['share']:.1f} %" if term["counted"] else _("not counted"),
            ]
        )
    total = _(
        "u_c = {u_c:.3g} {unit}, effective dof {dof}; k = {k} covers {coverage} by Student's t",
        u_c=row["u_c"],
        unit=row["unit"],
        dof=_dof(row["dof"]),
        k=row["shown"]["k"],
        coverage=percent(row["coverage"]),
    )
    return [*aligned(table, "lrllrrrr"), total]


def _monte_carlo(row: Row) -> list[Text]:
    found = row["monte_carlo"]
    place = rounding.uncertainty(row["U"])[1] - 1
    low, high = (rounding.at_place(end, place) for end in found["interval"])
    lines = [
        _(
            "Monte Carlo, {trials:,} trials: ±U covers {coverage}; {level:g} % interval {low} to {high}; {u}",
            trials=found["trials"],
            coverage=percent(found["coverage"]),
            level=100 * found["probability"],
            low=low,
            high=high,
            u=_("u undefined at 2 dof or fewer") if found["u"] is None else f"u = {found['u']:.3g}",
        )
    ]
    if "p_conformity" in found:
        lines.append(_("probability of conformity {probability}", probability=percent(found["p_conformity"])))
    return lines


def _dof(dof: float | None) -> str:
    if dof is None:
        return "∞"
    return f"{dof:.0f}" if dof >= 100 else f"{dof:.3g}"
