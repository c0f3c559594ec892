"""Checks a store: every hash, every link of the chain, and every result, recomputed."""

import collections
import dataclasses
from collections.abc import Container, Iterator
from pathlib import Path

from edge import __version__
from edge.store import segments
from edge.store.comparison import Evaluate, compare
from edge.store.head import read_head
from sync.domain.results import Recomputed
from sync.i18n import Catalogue, Text
from sync.record import BadRecord, Record, check_hash

_ = Catalogue("store")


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
    comparison, version = compare(record, evaluate), record.get("software")
    difference = comparison.unexplained or comparison.first("corrected") or comparison.first("negligible")
    if difference is None:
        return
    # The same version gives the same figures, to the last digits.
    if comparison.unexplained or version in (__version__, None):
        if comparison.newer:
            difference = _(
                "{difference}; calrig {version} made it, so upgrade", difference=difference, version=version
            )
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
    """The first way in which a record differs from what its readings give now."""
    found = compare(record, evaluate)
    return found.unexplained or found.first("corrected", "negligible")


def unexplained(record: Record, evaluate: Evaluate) -> Text | None:
    """The first disagreement that matters, and that no known correction of a formula accounts for."""
    return compare(record, evaluate).unexplained


def recomputed(record: Record, evaluate: Evaluate) -> Recomputed | None:
    """Each U and verdict that this version corrects, in a record that is otherwise in order."""
    found = compare(record, evaluate)
    return None if found.unexplained else found.recomputed


def _name(record: Record) -> Text:
    return _("record {seq} ({id})", seq=record["seq"], id=record["id"])


def _missing(first: int, last: int) -> Text:
    return (
        _("record {first} is missing", first=first)
        if first == last
        else _("records {first} to {last} are missing", first=first, last=last)
    )
