"""Whether an instrument was adjusted after a calibration, which alone makes that one "as found"."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from sync.domain.record import Record
from sync.lab.fields import plain_name
from sync.summary import dig

LONGEST_REPAIR = timedelta(days=30)
_SAME_VISIT = timedelta(hours=12)


def adjustment_followed(record: Record, later: Iterable[Record]) -> bool:
    """Whether the instrument's next calibration among `later`, oldest first, is as left."""
    if record.get("stage") != "as-found":
        return False
    for other in later:
        if other.get("stage") and not other.get("supersedes") and _same_instrument(record, other):
            return other["stage"] == "as-left"
    return False


def _same_instrument(record: Record, other: Record) -> bool:
    gap = datetime.fromisoformat(other["time"]) - datetime.fromisoformat(record["time"])
    if other["id"] == record["id"] or gap > LONGEST_REPAIR:
        return False
    if any(dig(record, *path) != dig(other, *path) for path in (("source",), ("worksheet", "procedure"))):
        return False
    customers = {plain_name(dig(each, "job", "customer", "name")) for each in (record, other)}
    if len(customers - {""}) > 1:
        return False
    for path in (("worksheet", "instrument", "serial"), ("job", "id")):
        if dig(record, *path) and dig(other, *path):
            return bool(dig(record, *path) == dig(other, *path))
    # Nothing names the instrument, so only the same bench on the same visit can tell.
    return other["store"] == record["store"] and other["seq"] > record["seq"] and gap <= _SAME_VISIT
