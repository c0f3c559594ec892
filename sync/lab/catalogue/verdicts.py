"""One verdict for a whole record.

A record's rows and warnings arrive unchecked, so they are read only through the two typed accessors here.
"""

from typing import Literal

from sync.domain.limits import all_verdicts
from sync.domain.record import Record
from sync.domain.results import Verdict, WarningCode

_WORST_FIRST: tuple[Verdict, ...] = ("fail", "undecided", "pass")


def has_warning(record: Record, code: WarningCode) -> bool:
    """Whether any of the record's warnings has this code."""
    return any(warning.get("code") == code for warning in record["warnings"])


def count_rows(record: Record, verdict: Verdict) -> int:
    """How many of the record's rows have this verdict."""
    return sum(row.get("verdict") == verdict for row in record["results"])


def verdict_of(record: Record) -> Verdict | Literal[""]:
    """The worst among its rows and characteristics.

    It is void only if nothing else is left, and never a pass with a check unmet.
    """
    if record["results"] and count_rows(record, "void") == len(record["results"]):
        return "void"
    found = all_verdicts(record["results"])
    worst = next((verdict for verdict in _WORST_FIRST if verdict in found), None)
    if worst is None or (worst == "pass" and has_warning(record, "check-failed")):
        return ""
    return worst
