"""Results and budgets as text for a terminal."""

import itertools
from typing import Any

from edge.cli.output.tables import aligned
from edge.core import rounding
from edge.procedures.labels import SOURCES

Table = dict[str, Any]


def results_text(worksheet: Table, outcome: Table, budgets: bool = False) -> str:
    definition = worksheet["definition"]
    heading = [" ".join(definition["title"].values()), worksheet["instrument"].get("serial")]
    lines = [" · ".join(" ".join(part.split()) for part in (*heading, definition.get("method")) if part)]
    labels = {item["name"]: item["label"]["en"] for item in definition["items"]}
    for name, group in itertools.groupby(outcome["results"], lambda row: row["item"]):
        rows = list(group)
        lines += ["", f"{labels[name]} ({name}), {rows[0]['unit']}"]
        table = [[*_HEADINGS], *map(_result_cells, rows)]
        lines += ["  " + line for line in aligned(table, "r" * (len(_HEADINGS) - 1) + "l")]
        for row in rows:
            if row["value"] is not None and (budgets or "monte_carlo" in row):
                point = f"{row['shown']['nominal']} {row['unit']}" if "nominal" in row else f"#{row['point']}"
                lines += ["", f"  {labels[name]} {point}"]
                details = (_budget(row) if budgets else []) + _monte_carlo(row)
                lines += ["    " + line for line in details]
    if outcome["warnings"]:
        lines += ["", *(f"warning [{each['code']}] {each['message']}" for each in outcome["warnings"])]
    return "\n".join(lines)


_HEADINGS = (
    *("point", "nominal", "reference", "value", "error", "% FS", "U", "U %", "k", "covers"),
    *("limit", "P(conform)", "verdict"),
)


def _result_cells(row: Table) -> list[str]:
    cells = {"verdict": row["verdict"] or ""} | ({} if "nominal" in row else {"point": str(row["point"])})
    if row["value"] is not None:
        shown = row["shown"]
        cells |= row["reported"] | shown | {"covers": _percent(row["coverage"])}
        cells |= {"% FS": shown.get("error_percent_fs", ""), "U %": shown.get("U_percent", "")}
        if "limit" in row:
            cells |= {"limit": "±" + shown["limit"], "P(conform)": _percent(row["p_conformity"])}
            cells["verdict"] += " (advisory)" if row["advisory"] else ""
    return [cells.get(heading, "") for heading in _HEADINGS]


def _budget(row: Table) -> list[str]:
    table = [["source", "u", "", "distribution", "c", f"|c|·u / {row['unit']}", "dof", "share"]]
    for term in row["budget"]:
        figures = [f"{term['c']:.4g}", f"{term['contribution']:.3g}", _dof(term["dof"])]
        share = f"{100 * term['share']:.1f} %" if term["counted"] else "not counted"
        unit = "" if term["unit"] == "1" else term["unit"]
        table.append(
            [SOURCES[term["source"]]["en"], f"{term['u']:.3g}", unit, term["distribution"], *figures, share]
        )
    total = (
        f"u_c = {row['u_c']:.3g} {row['unit']}, effective dof {_dof(row['dof'])}; "
        f"k = {row['shown']['k']} covers {_percent(row['coverage'])} by Student's t"
    )
    return [*aligned(table, "lrllrrrr"), total]


def _monte_carlo(row: Table) -> list[str]:
    if "monte_carlo" not in row:
        return []
    found = row["monte_carlo"]
    place = rounding.uncertainty(row["U"])[1] - 1
    low, high = (rounding.at_place(end, place) for end in found["interval"])
    u = "undefined at 2 dof or fewer" if found["u"] is None else f"= {found['u']:.3g}"
    lines = [
        f"Monte Carlo, {found['trials']:,} trials: ±U covers {_percent(found['coverage'])}; "
        f"{100 * found['probability']:g} % interval {low} to {high}; u {u}"
    ]
    if "p_conformity" in found:
        lines.append(f"probability of conformity {_percent(found['p_conformity'])}")
    return lines


def _percent(fraction: float) -> str:
    if not 0.001 <= fraction <= 0.999:
        return ">99.9 %" if fraction > 0.5 else "<0.1 %"
    return f"{100 * fraction:.1f} %"


def _dof(dof: float | None) -> str:
    return "∞" if dof is None else f"{dof:.0f}" if dof >= 100 else f"{dof:.3g}"
