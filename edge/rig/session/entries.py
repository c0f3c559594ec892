"""What a session's file says of each answer, and the evidence that a record takes from it."""

from datetime import datetime
from itertools import takewhile
from typing import Any, NamedTuple, Required, TypedDict

from edge.rig.session.prompts import Answer, Exit, Struck
from sync.domain.record import Evidence


class Moment(NamedTuple):
    """The present, by both clocks."""

    at: float  # monotonic seconds
    time: str  # a timestamp
    trusted: bool  # whether a time service keeps `time`


class Entry(TypedDict, total=False):
    """An answer to the prompt `id`, or else an `interruption` of it."""

    id: Required[str]
    number: Required[int]
    run: Required[str]
    value: Any
    at: float
    time: str
    trusted: bool
    about: Evidence
    evidence: Evidence
    interruption: Exit
    struck: Struck
    corrects: int  # the number of the reading that this replaces, or for which it is a fresh zero


class Progress(TypedDict, total=False):
    """The entries in force, in the script's order; those that the operator went back on; and corrections."""

    entries: list[Entry]
    discarded: list[Entry]
    corrections: list[Entry]


def is_zero(entry: Entry) -> bool:
    """Whether this is a zero or a tare."""
    return entry.get("about", {}).get("series") == "zero"


def is_reading(entry: Entry) -> bool:
    """Whether this is a measured value, as opposed to a zero, a clock's setting or a decision."""
    return bool(entry.get("about")) and entry["about"]["series"] not in ("zero", "clock")


def is_clock(entry: Entry) -> bool:
    """Whether this tells a timed test what time it is."""
    return entry.get("about", {}).get("series") == "clock"


def is_query(id: str) -> bool:
    """Whether the prompt with this id doubts a reading."""
    return id.endswith("?")


def gives_up(entry: Entry) -> bool:
    """Whether the operator met a query by giving up the reading."""
    return is_query(entry["id"]) and (entry.get("value") == "redo" or "interruption" in entry)


def retake_of(reading: Entry, following: list[Entry]) -> list[Entry]:
    """Those of the entries `following` a query in which the reading's repeat was taken again."""
    repeat = reading["id"].rpartition("/")[0] + "/"
    return list(takewhile(lambda each: each["id"].startswith(repeat) and not gives_up(each), following))


def wall_of(entry: Entry) -> float | None:
    """The entry's time of day, in seconds since 1970."""
    return datetime.fromisoformat(entry["time"]).timestamp() if "time" in entry else None


def answer_of(entry: Entry, standing: Entry) -> Answer:
    """The value that is `standing` for an entry, in that entry's place in time."""
    return Answer(
        standing["value"],
        standing["number"],
        entry["at"],
        standing["evidence"],
        wall_of(entry) or 0.0,
        entry.get("trusted", False),
        entry.get("struck"),
        from_format_1="trusted" not in entry,
    )


def evidence_of(progress: Progress, used: set[int]) -> list[Evidence]:
    """Every reading taken. One that is not among the `used` answers is marked as redone."""
    corrections = progress["corrections"]
    used = used - {entry["number"] for entry in progress["entries"] if "struck" in entry}
    fresh_zero: dict[int, int] = {}
    for entry in corrections:
        if is_zero(entry) or entry["id"].endswith("/empty"):
            fresh_zero[entry["corrects"]] = entry["number"]
        elif entry["number"] in used and entry["corrects"] in fresh_zero:
            used.add(fresh_zero[entry["corrects"]])
    taken = progress["entries"] + progress["discarded"] + corrections
    return [
        entry["about"]
        | {"value": entry["value"], "time": entry["time"], "redone": entry["number"] not in used}
        | entry["evidence"]
        for entry in sorted(taken, key=lambda entry: entry["number"])
        if entry.get("about")
    ]
