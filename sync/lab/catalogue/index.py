"""Keeps the catalogue in step with the records that arrive and with what people add to them."""

import itertools
import json
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa

from sync.lab import details
from sync.lab.catalogue import bitmaps, cards, dues
from sync.lab.db import schema
from sync.lab.db.connection import insert_new
from sync.lab.db.schema import (
    certificates,
    entries,
    outdated,
    postings,
    records,
    reviews,
    uncatalogued,
    unjudged,
)
from sync.lab.shapes import Details
from sync.lab.workflow import corrections, orders
from sync.lab.workflow.audit import AuditedTransaction, Person, audited, next_in
from sync.lab.workflow.certificates import WITH_STANDING, standing
from sync.lab.workflow.own_records import LAB_RIG
from sync.record import Record

BATCH = 200
_A_DAY = 10**10
THE_LAB = Person("(lab)", "", ())
_REVIEWED = sa.select(
    records.c.id,
    records.c.body,
    records.c.received,
    reviews.c.details,
    reviews.c.state,
    corrections.SUCCESSOR,
).outerjoin(reviews, reviews.c.record == records.c.id)


def position(day: str, sequence: int = 0) -> int:
    """An entry's place in lists: by day, and within a day by its sequence."""
    return date.fromisoformat(day).toordinal() * _A_DAY + sequence


def day_after(day: str) -> int:
    """The first position beyond this day."""
    return position(day) + _A_DAY


def newest_waiting(engine: sa.Engine) -> int:
    """The number of the newest record that has no card yet, or 0."""
    with engine.connect() as database:
        return int(database.scalar(sa.select(sa.func.max(uncatalogued.c.number))) or 0)


def catch_up(engine: sa.Engine, now: datetime) -> bool:
    """Catalogues a batch of new records, or else rebuilds one of outdated cards. False if neither waits."""
    return _catalogue_new(engine, now) or _rebuild_outdated(engine, now)


def _rebuild_outdated(engine: sa.Engine, now: datetime) -> bool:
    """The newest come first, since they are on the first pages. No work order is touched."""
    waiting = sa.select(outdated.c.sequence).order_by(outdated.c.sequence.desc()).limit(BATCH)
    with engine.connect() as database:
        batch = database.scalars(waiting).all()
    if not batch:
        return False
    with audited(engine, THE_LAB, now) as transaction:
        ids = transaction.database.scalars(
            sa.select(entries.c.record).where(entries.c.sequence.in_(batch))
        ).all()
        refresh(transaction, ids)
        transaction.database.execute(outdated.delete().where(outdated.c.sequence.in_(batch)))
    return True


def _catalogue_new(engine: sa.Engine, now: datetime) -> bool:
    """A new record also closes its work order."""
    if not newest_waiting(engine):
        return False
    with audited(engine, THE_LAB, now) as transaction:
        waiting = sa.select(uncatalogued.c.number).order_by(uncatalogued.c.number).limit(BATCH)
        numbers = transaction.database.scalars(waiting).all()
        columns = (records.c.id, records.c.job, records.c.rig)
        arrived = transaction.database.execute(sa.select(*columns).where(records.c.number.in_(numbers))).all()
        ids = [each.id for each in arrived]
        came_early = transaction.database.scalars(
            sa.select(records.c.id).where(records.c.supersedes.in_(ids))
        ).all()
        refresh(transaction, [*ids, *came_early])
        for each in arrived:
            if each.job:
                orders.close(transaction, each.job, each.rig, each.id)
        add_rigs(transaction.database, [*{each.rig for each in arrived} - {LAB_RIG}])
        transaction.database.execute(uncatalogued.delete().where(uncatalogued.c.number.in_(numbers)))
    return True


def refresh(
    transaction: AuditedTransaction,
    ids: Sequence[str],
    allowed: Mapping[str, cards.CardVerdict] | None = None,
) -> None:
    """Makes these records' cards afresh, with their terms and their lines in the registers.

    `allowed` has the verdicts that recomputing has just given to records that pass.
    """
    database = transaction.database
    # Signing a correction, or sending it back, can change the standing of the record that it corrects.
    corrected = sa.select(records.c.supersedes).where(records.c.id.in_(ids))
    ids = [*ids, *filter(None, database.scalars(corrected))]
    # A new certificate may replace one from further back in a chain of corrections.
    replaced = sa.select(certificates.c.supersedes).where(certificates.c.record.in_(ids))
    ids += database.scalars(sa.select(certificates.c.record).where(certificates.c.number.in_(replaced)))
    # Records that arrive together are numbered by their ids, which says nothing of their age.
    by_age = (records.c.received, records.c.time, records.c.seq, records.c.number)
    found = database.execute(_REVIEWED.where(records.c.id.in_(ids)).order_by(*by_age)).all()
    before = {
        each.record: each for each in database.execute(sa.select(entries).where(entries.c.record.in_(ids)))
    }
    of_these = WITH_STANDING.where(certificates.c.record.in_(ids))
    issued = database.execute(of_these.order_by(certificates.c.sequence)).all()
    unused = itertools.count(next_in(database, entries.c.sequence))
    _remove(database, list(before.values()))

    denied = {id: each.card["verdict"] for id, each in before.items() if each.card.get("denied")}
    verdicts = {**denied, **(allowed or {})}
    rows: list[dict[str, Any]] = []
    passes: list[dict[str, Any]] = []
    in_force: dict[int, cards.Card] = {}
    for each in found:
        record, given = _opened(database, each)
        own = [row for row in issued if row.record == each.id]
        standings = {row.number: standing(row) for row in own}
        lapsed: cards.Lapsed = {number: how for number, how in standings.items() if how != "in-force"}
        card = cards.card_of(
            record, given, each.state or "new", list(standings), bool(each.successor), lapsed
        )
        sequence = before[each.id].sequence if each.id in before else next(unused)
        if card["verdict"] == "pass":
            passes.append({"sequence": sequence})
            if verdicts.get(each.id, "pass") != "pass":
                card["verdict"], card["denied"] = verdicts[each.id], True
        if as_certified := dues.as_certified(record, own):
            as_certified["verdict"] = card["verdict"]
            in_force[position(as_certified["day"], sequence)] = as_certified
        # A rig whose clock is wrong must not bury its records in 1970, nor pin them on top.
        arrival = details.local_day(each.received)
        is_dated = record["clock_synced"] or each.details or record.get("supersedes")
        day = min(card["day"], arrival) if is_dated else arrival
        keys = {"position": position(day, sequence), "sequence": sequence, "record": each.id}
        rows.append(
            keys | {"instrument": card["instrument"], "text": cards.searched_text(card), "card": card}
        )
    if not rows:
        return
    database.execute(entries.insert(), rows)
    terms = sorted((term, row["position"]) for row in rows for term in cards.posted_terms(row["card"]))
    database.execute(postings.insert(), [{"term": term, "position": at} for term, at in terms])
    bitmaps.add(database, ((row["position"], cards.terms_of(row["card"])) for row in rows))
    insert_new(database, unjudged, passes)
    touched = [row["card"] for row in rows] + [each.card for each in before.values()]
    dues.refresh(database, ids, in_force, touched)
    _refresh_standards(database, [*{key for card in touched for key in card["standards"]}])


def add_rigs(database: sa.Connection, names: Sequence[str]) -> None:
    """Remembers these rigs, if they are new."""
    insert_new(database, schema.rigs, [{"name": name} for name in names])


def _opened(database: sa.Connection, reviewed: Any) -> tuple[Record, Details]:
    record = json.loads(reviewed.body)
    given = reviewed.details or corrections.first_details(record, corrections.corrected_by(database, record))
    return record, given


def _remove(database: sa.Connection, old: list[Any]) -> None:
    for entry in old:
        bitmaps.remove(database, entry.position, cards.terms_of(entry.card))
        terms = postings.c.term.in_(cards.posted_terms(entry.card))
        database.execute(postings.delete().where(terms, postings.c.position == entry.position))
        database.execute(entries.delete().where(entries.c.position == entry.position))


def _refresh_standards(database: sa.Connection, keys: list[str]) -> None:
    """Each is as its newest record has it, so a slip that is mended there leaves the register too."""
    database.execute(schema.standards.delete().where(schema.standards.c.key.in_(keys)))
    for key in keys:
        (term,) = cards.facet_terms({"standard": key})
        newest = sa.select(sa.func.max(postings.c.position)).where(postings.c.term == term).scalar_subquery()
        id = sa.select(entries.c.record).where(entries.c.position == newest).scalar_subquery()
        reviewed = database.execute(_REVIEWED.where(records.c.id == id)).first()
        card = cards.relied_on(*_opened(database, reviewed)).get(key) if reviewed else None
        if card:
            insert_new(database, schema.standards, [{"key": key, "expires": card["expires"], "card": card}])
