"""Intermediate checks of a rig's standards. docs/standards.md has the rules, and docs/records.md the keys."""

from collections.abc import Sequence
from typing import Literal, TypedDict

PROCEDURE = "intermediate-check"
PASSES_TO_LIFT = 2  # in a row, after a failure


class Stability(TypedDict):
    """`observed` is None until there are enough checks."""

    claimed: float
    observed: float | None
    unit: Literal["%", "°C"]


class Check(TypedDict):
    """What makes a measurement a check. The standard that was checked is the record's first."""

    role: str
    days: int  # until the next is due
    previous: str | None  # the record from which the change is counted
    stability: Stability  # with this check counted


def is_blocked(passed: Sequence[bool]) -> bool:
    """Given the outcomes of the checks under one certificate, oldest first."""
    return not all(passed[-PASSES_TO_LIFT:])
