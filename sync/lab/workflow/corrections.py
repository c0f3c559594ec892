"""Records that correct other records, and what they take over from them."""

import json
from typing import Any, NamedTuple

import sqlalchemy as sa

from sync.lab import details
from sync.lab.db.schema import certificates, records, reviews, trail
from sync.lab.shapes import DetailKey, Details
from sync.record import Record

_LONGEST_CHAIN = 100

_newer, _other, _twin = (records.alias(name) for name in ("newer", "other", "twin"))
_review, _certificate = reviews.alias("newer_review"), certificates.alias("newer_certificate")


def _exists(*conditions: sa.ColumnElement[bool]) -> sa.Exists:
    return sa.exists().where(*conditions).correlate(records, _newer)


# A simulated record never supersedes a real one, nor the reverse.
_CLAIMS = sa.and_(
    _newer.c.supersedes == records.c.id,
    _newer.c.id != records.c.id,
    (_newer.c.source == "simulated") == (records.c.source == "simulated"),
)
# Columns are compared as expressions (+ "") wherever SQLite would otherwise search by the wrong index.
_SAME_STORE = _newer.c.store + "" == records.c.store + ""
_FORKED = _exists(
    _other.c.linked == sa.false(),
    _other.c.store == records.c.store,
    _twin.c.store == _other.c.store,
    _twin.c.seq == _other.c.seq,
    _twin.c.number != _other.c.number,
)
_NEW_CARD_BEGAN = (
    sa.select(_twin.c.time)
    .where(_twin.c.store == _newer.c.store)
    .order_by(_twin.c.seq)
    .limit(1)
    .correlate(_newer)
    .scalar_subquery()
)
_OLD_CARD_WENT_ON = _exists(
    _other.c.store == records.c.store, _other.c.seq > records.c.seq, _other.c.time + "" > _NEW_CARD_BEGAN
)
# One unforked store is one rig under any name. One name is one rig if its stores follow each other.
_NEEDS_NO_CONFIRMING = sa.or_(
    _SAME_STORE & ~_FORKED,
    ~_SAME_STORE & (_newer.c.rig + "" == records.c.rig + "") & ~_OLD_CARD_WENT_ON,
    _exists(trail.c.subject == _newer.c.id, trail.c.action == "record-made"),  # by the lab itself
)
# Signing takes a recorded reason where the lab cannot tell. See scrutiny/identity.py.
_CONFIRMED = sa.or_(
    _exists(_review.c.record == _newer.c.id, _review.c.state.in_(["signed", "checked"])),
    _exists(_certificate.c.record == _newer.c.id),
)
SUCCESSOR = (
    sa.select(_newer.c.id)
    .where(_CLAIMS, _NEEDS_NO_CONFIRMING | _CONFIRMED)
    .limit(1)
    .correlate(records)
    .scalar_subquery()
    .label("successor")
)


def rig_to_confirm(database: sa.Connection, record: Record) -> str | None:
    """The rig of the record that this one corrects, if that may be another rig than its own."""
    query = sa.select(records.c.rig).select_from(records.join(_newer, _CLAIMS))
    rig: str | None = database.scalar(query.where(_newer.c.id == record["id"], ~_NEEDS_NO_CONFIRMING))
    return rig


class Corrected(NamedTuple):
    record: Record
    details: Details | None  # None if nobody has worked on it
    authors: list[str]


def corrected_by(database: sa.Connection, record: Record) -> list[Corrected]:
    """The record that this one corrects, then the one that that corrects, and so on, confirmed or not."""
    chain: list[Corrected] = []
    while record.get("supersedes") and len(chain) < _LONGEST_CHAIN:
        query = (
            sa.select(records.c.body, reviews.c.details, reviews.c.authors, reviews.c.signatures)
            .select_from(records.outerjoin(reviews, reviews.c.record == records.c.id))
            .where(_CLAIMS, _newer.c.id == record["id"])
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
    if "sampling" in earlier:
        found["sampling"] = earlier["sampling"]
    if "picks" in earlier:
        found["picks"] = earlier["picks"]
    if "curing" in earlier:
        found["curing"] = earlier["curing"]
    return found
