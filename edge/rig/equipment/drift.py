"""What a standard's intermediate checks say of it: whether it is blocked, and how far it has drifted."""

from collections.abc import Sequence
from typing import TypedDict

from sync.domain.checks import is_blocked
from sync.domain.record import Record
from sync.domain.worksheet import Accuracy

MOST = 24  # checks of a standard are remembered
_LEAST_HISTORY = 3
_ADJUSTED = ("load_cell", "pt100")


class Checked(TypedDict):
    """What the rig needs of a check's record."""

    record: str
    time: str
    certificate: str | None
    nominal: float
    error: float
    passed: bool
    queried: bool


def checked_in(record: Record) -> Checked:
    """The check that this record holds."""
    rows = record["results"]
    return {
        "record": record["id"],
        "time": record["time"],
        "certificate": record["standards"][0]["certificate"],
        "nominal": rows[0]["nominal"],
        "error": rows[0]["error"],
        "passed": all(row["verdict"] == "pass" for row in rows),
        "queried": any("queried" in each and not each["redone"] for each in record["evidence"]),
    }


def under(certificate: str | None, checks: Sequence[Checked]) -> list[Checked]:
    """Those made while this certificate or adjustment was in force."""
    return [each for each in checks if each["certificate"] == certificate]


def has_failed(certificate: str | None, checks: Sequence[Checked]) -> bool:
    """Whether a failure under this certificate still stands."""
    return is_blocked([each["passed"] for each in under(certificate, checks)])


def observed(role: str, certificate: str | None, checks: Sequence[Checked]) -> float | None:
    """The largest drift seen: in °C for the probe, and else in % of the load. None with too few checks.

    An adjusted sensor starts from no error, so the passes before its latest adjustment count too. Any
    other starts from its first check. A reading that was queried as a slip says nothing of drift.
    """
    is_adjusted = role in _ADJUSTED
    errors = [
        each["error"] if role == "pt100" else 100 * each["error"] / each["nominal"]
        for each in checks
        if not each["queried"] and (each["certificate"] == certificate or (is_adjusted and each["passed"]))
    ]
    if len(errors) < _LEAST_HISTORY:
        return None
    start = 0.0 if is_adjusted else errors[0]
    return max(abs(error - start) for error in errors)


def permitted_percent(figures: Accuracy, load: float) -> float:
    """A certified instrument's MPE at `load`, which is all that its budget allows for drift."""
    return figures.get("mpe_percent", 0) + 100 * figures.get("mpe", 0) / load


def widened(role: str, certificate: str | None, figures: Accuracy, checks: Sequence[Checked]) -> Accuracy:
    """A certified instrument's figures, with its MPE raised to the drift observed if that is larger."""
    seen = observed(role, certificate, checks)
    if seen is None:
        return figures
    excess = seen - permitted_percent(figures, under(certificate, checks)[-1]["nominal"])
    if excess <= 0:
        return figures
    return figures | {"mpe_percent": float(f"{figures.get('mpe_percent', 0) + excess:.3g}")}
