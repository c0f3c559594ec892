"""Results as a lab may state them: U no smaller than its CMC, with figures and verdicts to match.

The lab imports nothing of the core, so the core's rounding and decision rules are restated here. The tests
hold the two together.
"""

import copy
import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Decimal

from sync.domain.kinds import KINDS
from sync.domain.limits import findings_in, own_verdict
from sync.domain.record import Record
from sync.domain.results import Finding, Recomputed, Row, Verdict
from sync.domain.worksheet import Report
from sync.lab.official.shapes import ScopeLine

_NOISE = 1e-9
_WORST_FIRST: tuple[Verdict, ...] = ("void", "fail", "undecided", "pass")


def covers(scope: list[ScopeLine], record: Record) -> bool:
    """Whether every result that has figures lies within the scope."""
    places = [(row, _place(row)) for row in record["results"] if row["value"] is not None]
    places += [(row, each["at"]) for row in record["results"] for each in findings_in(row) if "U" in each]
    return bool(places) and all(any(_lines(scope, row, at)) for row, at in places)


def stated(record: Record, scope: list[ScopeLine]) -> tuple[Record, list[int]]:
    """A copy of the record to print from, and the indexes of the rows in which a U was raised."""
    if not scope or record["worksheet"] is None:
        return record, []
    report, rows = record["worksheet"]["report"], copy.deepcopy(record["results"])
    raised = []
    for index, row in enumerate(rows):
        changed = [_raise_finding(each, row, scope, report) for each in findings_in(row) if "U" in each]
        if row["value"] is not None:
            changed.append(_raise_row(row, scope, report))
        if any(changed):
            raised.append(index)
            row["own_verdict"] = own_verdict(row)
            verdicts = [row["own_verdict"], *(each["verdict"] for each in findings_in(row))]
            row["verdict"] = next((each for each in _WORST_FIRST if each in verdicts), None)
    return record | {"results": rows}, raised


def corrections(recomputed: Recomputed | None, record: Record, raised: list[int]) -> Recomputed | None:
    """A later version's corrections, less any that would undo what the CMC requires of `record`."""
    kept = copy.deepcopy(recomputed)
    for change in kept["changes"] if kept else []:
        if change["row"] in raised:
            row = record["results"][change["row"]]
            change["U"] = max(row["reported"]["U"], change["U"], key=float)
            if row["verdict"] == "undecided":
                change["verdict"] = "undecided"
    return kept


def decide(figure: float, doubt: float, judged: Row | Finding, report: Report) -> Verdict:
    """The verdict on a figure against the limit in `judged`, by the report's decision rule."""
    limit, rule = judged.get("limit", math.inf), report.get("decision", "jjf1094")
    low, high = judged.get("min", -limit), judged.get("max", limit)
    inside = outside = 0.0
    if rule == "guard-band":
        inside = doubt * report.get("guard_band", 1)
    elif rule == "jjf1094" and not ("limit" in judged and _at_most(doubt, limit / 3)):
        inside = outside = doubt
    if _at_most(low, figure - inside) and _at_most(figure + inside, high):
        return "pass"
    if _at_most(low, figure) and _at_most(figure, high):
        return "undecided"
    return "fail" if _at_most(high + outside, figure) or _at_most(figure, low - outside) else "undecided"


def _raise_row(row: Row, scope: list[ScopeLine], report: Report) -> bool:
    value, reported, shown = row["value"] or 0.0, row["reported"], row["shown"]
    least = _least(scope, row, _place(row))
    printed = [row["U"], float(reported["U"])]
    if "U_percent" in shown:
        printed.append(float(shown["U_percent"]) * abs(value) / 100)
    if _at_most(least, min(printed)):
        return False
    before, expanded = row["U"], max(least, row["U"])
    row["U"] = expanded
    if KINDS[row["kind"]].layout in ("sets", "curves"):  # their methods fix the last place
        reported["U"] = f"{_exact(expanded).quantize(Decimal(reported['U']), ROUND_CEILING):f}"
    else:
        size = _rounded_up(expanded, report)
        reported["U"], reported["value"] = f"{size:f}", _to_match(value, size)
        if "error" in reported:
            reported["error"] = _to_match(row["error"], size)
        if "reference" in shown:
            shown["reference"] = _to_match(row["reference"], size)
    if "U_percent" in shown:
        shown["U_percent"] = f"{_rounded_up(100 * expanded / abs(value), report):f}"
    if "error_percent_fs" in shown:
        share = row["error_percent_fs"]
        # An error of zero does not show the full scale, but its last place shows U's share closely enough.
        step = Decimal(shown["error_percent_fs"]).as_tuple().exponent
        coarser = math.floor(math.log10(expanded / before))
        size = Decimal(1).scaleb(int(step) + coarser)
        if share:
            size = _rounded_up(expanded * abs(share / row["error"]), report)
        shown["error_percent_fs"] = _to_match(share, size)
    figure = value if row.get("limit_on") == "value" else row.get("error", value)
    row["own_verdict"] = _judged_again(own_verdict(row), figure, row, report)
    return True


def _raise_finding(finding: Finding, row: Row, scope: list[ScopeLine], report: Report) -> bool:
    if finding["value"] is None:
        return False
    least = _least(scope, row, finding["at"])
    # A relative error's U is its row's U as a percentage.
    if "slope" not in finding and (finding["unit"] != row["unit"] or finding["U"] != row["U"]):
        lines = list(_lines(scope, row, finding["at"]))
        floors = [(line["cmc"] or 0) * finding["U"] / row["U"] for line in lines]
        least = max([*floors, *(line["cmc_percent"] or 0 for line in lines)], default=0)
    if _at_most(least, min(finding["U"], float(finding["reported"]["U"]))):
        return False
    finding["U"] = max(least, finding["U"])
    size = _rounded_up(finding["U"], report)
    finding["reported"] = {"value": _to_match(finding["value"], size), "U": f"{size:f}"}
    finding["verdict"] = _judged_again(finding["verdict"], finding["value"], finding, report)
    return True


def _judged_again(
    was: Verdict | None, figure: float, judged: Row | Finding, report: Report
) -> Verdict | None:
    """More doubt can unsettle a verdict, but never reverse or settle one."""
    if was not in ("pass", "fail") or report.get("decision") == "simple":
        return was
    doubt = judged["U"] * max(1, 2 / judged["k"])
    return was if decide(figure, doubt, judged, report) == was else "undecided"


def _place(row: Row) -> float:
    return row.get("nominal", row["value"] or 0.0)


def _lines(scope: list[ScopeLine], row: Row, at: float) -> Iterator[ScopeLine]:
    for line in scope:
        low, high = (at if end is None else end for end in (line["low"], line["high"]))
        if (
            (line["item"], line["unit"]) == (row["item"], row["unit"])
            and _at_most(low, at)
            and _at_most(at, high)
        ):
            yield line


def _least(scope: list[ScopeLine], row: Row, at: float) -> float:
    """The largest of the CMCs that apply."""
    lines = _lines(scope, row, at)
    return max(
        (max(each["cmc"] or 0, (each["cmc_percent"] or 0) * abs(at) / 100) for each in lines), default=0
    )


def _at_most(figure: float, bound: float) -> bool:
    return figure <= bound or math.isclose(figure, bound, rel_tol=_NOISE)


def _exact(number: float) -> Decimal:
    return Decimal(f"{number:.12g}")


def _rounded_up(size: float, report: Report) -> Decimal:
    exact = _exact(size)
    for _attempt in range(2):  # 0.0996 becomes 0.100, and then 0.10
        exact = exact.quantize(Decimal(1).scaleb(exact.adjusted() + 1 - report["digits"]), ROUND_CEILING)
    return exact


def _to_match(number: float, size: Decimal) -> str:
    """Half to even at the last place of `size`. Within a millionth of a step of a tie is on it."""
    step = Decimal(1).scaleb(int(size.as_tuple().exponent))
    steps = round(Decimal(number) / step, 6).quantize(Decimal(1), ROUND_HALF_EVEN)
    return f"{steps * step:zf}"
