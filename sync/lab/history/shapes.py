"""A period's conditions as plain data, which a signed report keeps. Times are seconds since 1970."""

from typing import TypedDict

from sync.domain.places import Limit, Quantity
from sync.domain.record import StandardStatus


class Rule(TypedDict):
    """The limits that held for a time."""

    start: float
    end: float
    limits: list[Limit]
    delay_s: float


class Range(TypedDict):
    """One quantity. The figures are None if it was never read."""

    quantity: Quantity
    least: float | None
    mean: float | None
    greatest: float | None
    unread: int  # rows with a fault or no reading
    status: StandardStatus  # the sensor's worst
    outside: bool  # whether any reading broke a limit then in force


class Acknowledgement(TypedDict):
    name: str
    time: float
    reason: str


class Excursion(TypedDict):
    """As much of it as lies in the period."""

    quantity: Quantity
    start: float
    end: float
    least: float | None
    greatest: float | None
    acknowledged: Acknowledgement | None


class Findings(TypedDict):
    """The counts are whole, though the lists may be cut short."""

    name: str
    rig: str
    simulated: bool
    start: float
    end: float
    rows: int
    untrusted: int  # rows timed by a clock that was not synchronised
    rules: list[Rule]
    ranges: list[Range]
    gaps: list[list[float]]
    gap_count: int
    gap_seconds: float
    excursions: list[Excursion]
    excursion_count: int


class Curing(TypedDict):
    """What a strength report cites."""

    place: int
    moulded: str  # as typed, for the sets whose record does not say
    as_of: float
    periods: list[Findings]  # one for each pair of dates among the sets
