"""Records that correct other records, and what they take over from them."""

import json
from typing import Any, NamedTuple

import sqlalchemy as sa

from sync.lab import details
from sync.lab.db.schema import records, reviews
from sync.lab.shapes import DetailKey, Details
from sync.record import Record

_LONGEST_CHAIN = 100

_newer = records.alias("newer")
# Only its own rig can supersede a record, and a simulated record never supersedes a real one.
_SUPERSEDES = sa.and_(
    _newer.c.supersedes == records.c.id,
    _newer.c.rig + "" == records.c.rig + "",  # as expressions, or SQLite searches by the rig's index
    _newer.c.id != records.c.id,
    (_newer.c.source == "simulated") == (records.c.source == "simulated"),
)
SUCCESSOR = sa.select(_newer.c.id).where(_SUPERSEDES).limit(1).scalar_subquery().label("successor")


class Corrected(NamedTuple):
    record: Record
    details: Details | None  # None if nobody has worked on it
    authors: list[str]


def corrected_by(database: sa.Connection, record: Record) -> list[Corrected]:
    """The record that this one corrects, then the one that that corrects, and so on."""
    chain: list[Corrected] = []
    while record.get("supersedes") and len(chain) < _LONGEST_CHAIN:
        query = (
            sa.select(records.c.body, reviews.c.details, reviews.c.authors, reviews.c.signatures)
            .select_from(records.outerjoin(reviews, reviews.c.record == records.c.id))
            .where(_SUPERSEDES, _newer.c.id == record["id"])
        )
        row: Any = database.execute(query).first()
        if row is None:
            break
        record = json.loads(row.body)
        authors = list(row.authors or ())
        if signed := (row.signatures or {}).get("calibrator"):
            authors.append(signed["user"])
        chain.append(Corrected(record, row.details, authors))
    return chain


def first_details(record: Record, chain: list[Corrected]) -> Details:
    """A correction keeps the details of the record before it, except where it says something new."""
    own = details.of_record(record)
    if not chain:
        return own
    before = chain[0].record
    recorded, earlier = details.of_record(before), chain[0].details or first_details(before, chain[1:])
    kept: set[DetailKey] = {key for key in details.LABELS if own[key] in (None, "", recorded[key])}
    kept.add("date")  # its own is the day it was typed in
    found = details.taking(own, earlier, kept.difference(["reason"], details.fixed_by(record)))
    carried = before.get("standards") or earlier["carried_standards"]
    found["carried_standards"] = [] if record.get("standards") else carried
    if "curing" in earlier:
        found["curing"] = earlier["curing"]
    return found
