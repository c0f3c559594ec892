"""Works each case of cases.toml, and compares what it gives with what its source prints."""

import platform
import tomllib
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from edge import __version__
from edge.core.conformity import at_most
from edge.validation.methods import FOLDER, METHODS, Figures
from sync.domain.worksheet import Label

CASES = FOLDER / "cases.toml"


class Expectation(TypedDict):
    """`expected` is text, to keep its digits. `printed` is the source's figure where that is wrong."""

    figure: str
    expected: str
    unit: NotRequired[str]
    printed: NotRequired[str]
    tolerance: NotRequired[float]


class Case(TypedDict):
    """`table` names a file of further expected values of K(t)."""

    name: str
    source: Label
    note: NotRequired[Label]
    method: str
    given: dict[str, Any]
    checks: NotRequired[list[Expectation]]
    table: NotRequired[str]


class Check(TypedDict):
    """One figure compared. Words, such as a verdict, have no tolerance."""

    figure: str
    unit: str
    expected: str
    printed: str | None
    obtained: float | str | None
    tolerance: float | None
    passed: bool


class CaseResult(TypedDict):
    """`error` says why a case could not be worked."""

    name: str
    source: Label
    note: Label | None
    error: str | None
    checks: list[Check]
    passed: bool


class Validation(TypedDict):
    """All that the report states."""

    version: str
    date: str
    platform: str
    python: str
    passed: bool
    cases: list[CaseResult]


def validate(path: Path) -> Validation:
    """Works every case in a file of cases."""
    cases = [_work(case) for case in tomllib.loads(path.read_text(encoding="utf-8"))["cases"]]
    return {
        "version": __version__,
        "date": datetime.now().astimezone().isoformat(timespec="seconds"),
        "platform": platform.platform(),
        "python": f"{platform.python_implementation()} {platform.python_version()}",
        "passed": bool(cases) and all(case["passed"] for case in cases),
        "cases": cases,
    }


def _work(case: Case) -> CaseResult:
    figures: Figures = {}
    error = None
    try:
        figures = METHODS[case["method"]](case["given"])
    except Exception as fault:  # whatever is wrong with this installation belongs in the report
        error = f"{type(fault).__name__}: {fault}"
    checks = [_compare(each, figures.get(each["figure"])) for each in _expectations(case)]
    return {
        "name": case["name"],
        "source": case["source"],
        "note": case.get("note"),
        "error": error,
        "checks": checks,
        "passed": bool(checks) and all(check["passed"] for check in checks),
    }


def _expectations(case: Case) -> list[Expectation]:
    if "table" not in case:
        return case["checks"]
    rows = map(str.split, (FOLDER / case["table"]).read_text(encoding="utf-8").splitlines()[1:])
    return [
        {"figure": f"K({row[0]}.{tenth} °C)", "expected": value, "unit": "mL/g", "tolerance": 1e-5}
        for row in rows
        for tenth, value in enumerate(row[1:])
    ]


def _compare(wanted: Expectation, found: object) -> Check:
    expected, tolerance = wanted["expected"], None
    obtained = found if isinstance(found, str | float | int) else None
    if expected.isalpha():
        passed = obtained == expected
    else:
        half_a_unit = 0.5 * 10.0 ** int(Decimal(expected).as_tuple().exponent)
        tolerance = wanted.get("tolerance", float(f"{half_a_unit:.0e}"))
        passed = obtained is not None and at_most(abs(float(obtained) - float(expected)), tolerance)
    if isinstance(obtained, float) and not -float("inf") < obtained < float("inf"):
        obtained = str(obtained)  # JSON has no such number
    return {
        "figure": wanted["figure"],
        "unit": wanted.get("unit", ""),
        "expected": expected,
        "printed": wanted.get("printed"),
        "obtained": obtained,
        "tolerance": tolerance,
        "passed": passed,
    }
