"""Checks a store: every hash, every link of the chain, and every result, recomputed."""

import collections
import dataclasses
import math
from collections.abc import Callable, Container, Iterator
from pathlib import Path
from typing import Any

from edge import __version__
from edge.core.adjustment import fit_sensor
from edge.store import segments
from edge.store.guarded import UNGUARDED_VERSION, with_guards
from edge.store.head import read_head
from sync.domain.results import ChangedRow, Outcome, Recomputed
from sync.domain.worksheet import Worksheet
from sync.i18n import Catalogue, Text
from sync.record import BadRecord, Record, check_hash

_ = Catalogue("store")

Evaluate = Callable[[Worksheet], Outcome]

_TOLERANCE = 1e-9
_UNUSABLE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError)


@dataclasses.dataclass
class Audit:
    count: int = 0
    faults: list[Text] = dataclasses.field(default_factory=list)
    # Whole records whose results another version computed otherwise.
    corrected: list[Text] = dataclasses.field(default_factory=list)


def audit(folder: Path, evaluate: Evaluate | None) -> Audit:
    """Without `evaluate`, only the hashes and the chain."""
    found = Audit()
    head = read_head(folder)
    last = max(segments.highest_number(folder), segments.number_of(head.seq) if head else 0)
    before: Record | None = None
    recent: collections.deque[str] = collections.deque(maxlen=2 * segments.SIZE)
    for number in range(1, last + 1):
        segment = segments.read(folder, number)
        if segment.damage:
            found.faults.append(segment.complaint())
        for record in segment.records:
            found.count += 1
            found.faults.extend(_broken_links(before, record, recent))
            if head and head.seq == record["seq"] and head.hash != record["hash"]:
                found.faults.append(
                    _("{record} is not the record that was stored last", record=_name(record))
                )
            _check_content(record, evaluate, found)
            before = record
            recent.append(record["hash"])
    reached = before["seq"] if before else 0
    if head and head.seq > reached:
        found.faults.append(_missing(reached + 1, head.seq))
    return found


def _broken_links(before: Record | None, record: Record, recent: Container[str]) -> Iterator[Text]:
    seq, link = (before["seq"], before["hash"]) if before else (0, None)
    if before and before["store"] != record["store"]:
        yield _("{record} belongs to another store than record {seq}", record=_name(record), seq=seq)
    if record["seq"] != seq + 1:
        # Numbers passed over after damage are no loss if the link is whole.
        # It may reach further back: the newest records were unreadable then, and have been restored.
        if "previous_seq" not in record or record["previous"] not in recent:
            last = record.get("previous_seq") or 0
            yield _missing(seq + 1, last if last > seq else record["seq"] - 1)
    elif record["previous"] != link:
        yield _(
            "{record} does not follow from the record before it: one of them was replaced",
            record=_name(record),
        )


def _check_content(record: Record, evaluate: Evaluate | None, found: Audit) -> None:
    try:
        check_hash(record)
    except BadRecord as error:
        found.faults.append(_("{record} is damaged: {error}", record=_name(record), error=error))
        return
    if evaluate is None:
        return
    difference = disagreement(record, evaluate)
    if difference is None:
        return
    version = record.get("software")
    damage = unexplained(record, evaluate) if version == UNGUARDED_VERSION else None
    if damage or version in (__version__, None):
        difference = damage or difference
        if record["kind"] == "measurement":
            found.faults.append(
                _(
                    "{record} does not follow from its worksheet: {difference}",
                    record=_name(record),
                    difference=difference,
                )
            )
        else:
            found.faults.append(
                _(
                    "{record} does not follow from its readings: {difference}",
                    record=_name(record),
                    difference=difference,
                )
            )
    else:
        found.corrected.append(
            _(
                "{record} is intact, but a formula was corrected between calrig {version} and {current}: "
                "{difference}; consider superseding it",
                record=_name(record),
                version=version,
                current=__version__,
                difference=difference,
            )
        )


def disagreement(record: Record, evaluate: Evaluate) -> Text | None:
    """The first way in which a record's results differ from what its readings give now."""
    try:
        worksheet = record.get("worksheet")
        if record["kind"] == "measurement" and worksheet is not None:
            return _difference(record["results"], evaluate(worksheet)["results"], "results")
        made = record["adjustment"]
        return _difference(made["fit"], fit_sensor(made["sensor"], made["inputs"]), "fit")
    except _UNUSABLE as error:
        return _("they cannot be evaluated ({error})", error=error)


def unexplained(record: Record, evaluate: Evaluate) -> Text | None:
    """The first disagreement that no known correction of a formula accounts for."""
    difference = disagreement(record, evaluate)
    worksheet = record.get("worksheet")
    if difference is None or record.get("software") != UNGUARDED_VERSION or worksheet is None:
        return difference
    try:
        fresh = evaluate(worksheet)
        return _difference(with_guards(record["results"], fresh), fresh["results"], "results")
    except _UNUSABLE:
        return difference


def recomputed(record: Record, evaluate: Evaluate) -> Recomputed | None:
    """Each U and verdict that this version corrects, in a record that is otherwise in order."""
    worksheet = record.get("worksheet")
    if record.get("software") != UNGUARDED_VERSION or worksheet is None or unexplained(record, evaluate):
        return None
    changes: list[ChangedRow] = []
    for index, (old, new) in enumerate(zip(record["results"], evaluate(worksheet)["results"], strict=True)):
        if "reported" in old and (old["reported"]["U"], old["verdict"]) != (
            new["reported"]["U"],
            new["verdict"],
        ):
            changes.append({"row": index, "U": new["reported"]["U"], "verdict": new["verdict"]})
    return {"version": __version__, "changes": changes} if changes else None


def _difference(stored: Any, fresh: Any, place: str) -> Text | None:
    """The first disagreement. Keys that only the fresh results have were added since, and pass."""
    if isinstance(stored, dict) and isinstance(fresh, dict):
        parts = [(value, fresh.get(key), f"{place}.{key}") for key, value in stored.items()]
    elif isinstance(stored, list) and isinstance(fresh, list | tuple):
        if len(stored) != len(fresh):
            count, recomputed = len(stored), len(fresh)
            return _(
                "{place} has {count} entries, recomputed {recomputed}",
                place=place,
                count=count,
                recomputed=recomputed,
            )
        parts = [(value, fresh[index], f"{place}[{index}]") for index, value in enumerate(stored)]
    else:
        numbers = type(stored) in (int, float) and type(fresh) in (int, float)
        same = math.isclose(stored, fresh, rel_tol=_TOLERANCE, abs_tol=1e-12) if numbers else stored == fresh
        return (
            None
            if same
            else _(
                "{place} is {stored}, recomputed {fresh}", place=place, stored=repr(stored), fresh=repr(fresh)
            )
        )
    return next(filter(None, (_difference(*part) for part in parts)), None)


def _name(record: Record) -> Text:
    return _("record {seq} ({id})", seq=record["seq"], id=record["id"])


def _missing(first: int, last: int) -> Text:
    return (
        _("record {first} is missing", first=first)
        if first == last
        else _("records {first} to {last} are missing", first=first, last=last)
    )
