"""Figures worked out across a point's readings or an item's points, each with its own limit and verdict."""

from edge.core import conformity, rounding, student, warnings
from edge.core.messages import Catalogue
from edge.core.notes import Notes
from edge.core.shim import (
    INF,
    Any,
    Characteristic,
    Finding,
    FullPoint,
    ItemDefinition,
    Report,
    Row,
    Settings,
    cast,
    math,
)
from edge.core.statistics import mean

_ = Catalogue("results")

_NO_READINGS = warnings.Wording("few-readings", _("too few readings for {name}"))
_NO_POINTS = warnings.Wording("few-points", _("too few points for {name}"))
# These rows of a budget vary from point to point, so the scatter about a line holds them already.
_RANDOM = ("repeatability", "resolution", "unsteadiness")


def add(item: ItemDefinition, points: list[FullPoint], rows: list[Row], report: Report, notes: Notes) -> None:
    """A point's findings go into its row, and those of the whole item into its last row."""
    top = max(abs(row.get("nominal", 0)) for row in rows)
    for point, row in zip(points, rows):
        row["advisory"] = point.get("advisory", False)
    for wanted in item["characteristics"]:
        if wanted["figure"] == "line":
            notes.at(item)
            rows[-1].setdefault("characteristics", []).extend(_line(wanted, rows, report, notes))
            continue
        for point, row in zip(points, rows):
            if "nominal" not in row or (wanted.get("relative") and not row["nominal"]):
                continue
            if wanted["figure"] == "reversibility" and abs(row["nominal"]) == top and not _falling(point):
                continue  # the load turns here
            notes.at(item, " " + row["shown"]["nominal"] + " " + row["unit"])
            row.setdefault("characteristics", []).append(_of_point(wanted, point, row, report, notes))
    for row in rows:
        _take_worst(row)


def _take_worst(row: Row) -> None:
    """Whoever reads only `verdict` must not miss a characteristic. `own_verdict` keeps the row's own."""
    verdicts = [row["verdict"]] + [finding["verdict"] for finding in row.get("characteristics", [])]
    for verdict in ("void", "fail", "undecided", "pass"):
        if verdict in verdicts:
            if verdict != row["verdict"]:
                row["own_verdict"], row["verdict"] = row["verdict"], verdict
            return


def _of_point(wanted: Characteristic, point: FullPoint, row: Row, report: Report, notes: Notes) -> Finding:
    scale, unit = 1.0, row["unit"]
    if wanted.get("relative"):
        scale, unit = 100 / (row.get("reference") or row["nominal"]), "%"
    finding = _blank(wanted, row["nominal"], unit)
    expanded = row["U"] * abs(scale)
    if wanted["figure"] == "error":
        finding["value"] = row["error"] * scale
        finding.update({"u_c": row["u_c"] * abs(scale), "dof": row["dof"], "k": row["k"], "U": expanded})
        finding["shown"]["k"] = row["shown"]["k"]
    elif wanted["figure"] == "range":
        repeats = _repeats(point, row)
        if len(repeats) > 1:
            finding["value"] = (max(repeats) - min(repeats)) * abs(scale)
    elif _falling(point):
        finding["value"] = (mean(_falling(point)) - mean(_repeats(point, row))) * scale
    if finding["value"] is None:
        notes.add(_NO_READINGS, name=wanted["label"])
    return _finished(finding, wanted, expanded, report)


def _repeats(point: FullPoint, row: Row) -> list[float]:
    """What scatters from repeat to repeat: for an indication, the error."""
    if "reference" in row:
        return _errors(point.get("indicated"), point.get("reference"), row["nominal"])
    return row.get("volumes") or point.get("readings") or []


def _falling(point: FullPoint) -> list[float]:
    return _errors(point.get("falling_indicated"), point.get("falling_reference"), point["nominal"])


def _errors(indicated: list[float] | None, reference: list[float] | None, nominal: float) -> list[float]:
    left_out = [nominal] * len(indicated or reference or [])
    return [shown - true for shown, true in zip(indicated or left_out, reference or left_out)]


def _line(wanted: Characteristic, rows: list[Row], report: Report, notes: Notes) -> list[Finding]:
    """Least squares through the points' errors or corrections (GUM H.3).

    It is worked here because a board's heap has no room for edge.core.fit beside the rows.
    """
    findings = [_blank(wanted, at, rows[0]["unit"]) for at in wanted["at"]]
    rows = [row for row in rows if "error" in row]
    x = [(row["value"] or 0.0) if "reference" in row else row["nominal"] for row in rows]
    if len(x) < 3 or len(set(x)) < 2:
        notes.add(_NO_POINTS, name=wanted["label"])
        return [_finished(finding, wanted, 0.0, report) for finding in findings]
    y = [-row["error"] if wanted.get("correction") else row["error"] for row in rows]
    centre, level, count = mean(x), mean(y), len(x)
    spread = sum((each - centre) ** 2 for each in x)
    slope = sum((a - centre) * (b - level) for a, b in zip(x, y)) / spread
    s = math.sqrt(sum((b - level - slope * (a - centre)) ** 2 for a, b in zip(x, y)) / (count - 2))
    # Points that fall on a line by the grace of a coarse display show nothing.
    step = max(_part(row, ("resolution",)) for row in rows)
    shared = max(_part(row, [each["source"] for each in row["budget"] if _is_shared(each)]) for row in rows)
    for finding in findings:
        offset = finding["at"] - centre
        fitted = max(s, step) * math.sqrt(1 / count + offset**2 / spread)
        u = math.sqrt(fitted**2 + shared**2) or max(row["u_c"] for row in rows)
        dof = (count - 2) * (u / fitted) ** 4 if s >= step and fitted > 1e-6 * u else INF
        k = _coverage_factor(report, dof)
        finding.update({"u_c": u, "dof": dof if dof < INF else None, "k": k, "U": k * u})
        finding["shown"]["k"] = rounding.plain(float(rounding.at_place(k, -2)))
        finding.update({"value": level + slope * offset, "intercept": level - slope * centre, "slope": slope})
        _finished(finding, wanted, k * u, report)
    return findings


def _is_shared(term: Any) -> bool:
    return bool(term["counted"]) and term["source"] not in _RANDOM


def _part(row: Row, sources: Any) -> float:
    return math.sqrt(sum(term["contribution"] ** 2 for term in row["budget"] if term["source"] in sources))


def _coverage_factor(report: Report, dof: float) -> float:
    k: Any = report.get("k")
    if "coverage" in report or (k == "auto" and not conformity.at_least(dof, 9)):
        return student.coverage_factor(report.get("coverage", 0.95), dof)
    return 2 if k == "auto" else float(k)


def _blank(wanted: Characteristic, at: float, unit: str) -> Finding:
    shown = {"at": rounding.plain(at)}
    blank = {"name": wanted["name"], "at": at, "unit": unit, "value": None, "verdict": None, "shown": shown}
    return cast(Finding, blank)


def _finished(finding: Finding, wanted: Characteristic, expanded: float, report: Report) -> Finding:
    """Rounded at the last place of `expanded`, and judged. A figure that is missing cannot pass."""
    value, shown = finding["value"], finding["shown"]
    if value is not None:
        text, place = rounding.uncertainty(expanded, report["digits"], report["rounding"] == "up")
        finding["reported"] = {"value": rounding.at_place(value, place)}
        if "U" in finding:
            finding["reported"]["U"] = text
            finding["coverage"] = student.coverage(finding["k"], finding["dof"] or INF)
    limits = cast(Settings, wanted)
    if "limit_ranges" in limits:
        from edge.core.specification import in_force

        limits = in_force(limits, finding["at"])
    low, high = limits.get("min", -INF), limits.get("max", INF)
    if "limit" in limits and wanted["figure"] != "range":
        low, high = -limits["limit"], limits["limit"]
        finding["limit"], shown["limit"] = high, rounding.plain(high)
    else:
        high = limits.get("limit", high)
        if low > -INF:
            finding["min"], shown["min"] = low, rounding.plain(low)
        if high < INF:
            finding["max"], shown["max"] = high, rounding.plain(high)
    if low > -INF or high < INF:
        doubt = max(finding.get("U", 0.0), 2 * finding.get("u_c", 0.0))
        finding["verdict"] = "undecided"
        if value is not None:
            finding["verdict"] = conformity.decide(value, doubt, low, high, report, "limit" in finding)
    return finding
