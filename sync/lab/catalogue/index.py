"""Keeps the catalogue in step with the records that arrive and with what people add to them."""

import json
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa

from sync.lab import details
from sync.lab.catalogue import cards
from sync.lab.db import schema
from sync.lab.db.connection import insert_new
from sync.lab.db.schema import certificates, entries, instruments, postings, records, reviews, uncatalogued
from sync.lab.fields import Table
from sync.lab.workflow import corrections, orders
from sync.lab.workflow.audit import Act, Person, acting, next_in
from sync.record import Record

BATCH = 200
_A_DAY = 10**10
_THE_LAB = Person("(lab)", "", ())
_REVIEWED = sa.select(
    records.c.id,
    records.c.body,
    records.c.received,
    reviews.c.details,
    reviews.c.state,
    corrections.SUCCESSOR,
).outerjoin(reviews, reviews.c.record == records.c.id)


def position(day: str, sequence: int = 0) -> int:
    return date.fromisoformat(day).toordinal() * _A_DAY + sequence


def day_after(day: str) -> int:
    return position(day) + _A_DAY


def newest_waiting(engine: sa.Engine) -> int:
    with engine.connect() as database:
        return int(database.scalar(sa.select(sa.func.max(uncatalogued.c.number))) or 0)


def catch_up(engine: sa.Engine, now: datetime) -> bool:
    """Catalogues a batch of new records, closing their work orders. False if there was none."""
    if not newest_waiting(engine):
        return False
    with acting(engine, _THE_LAB, now) as act:
        waiting = sa.select(uncatalogued.c.number).order_by(uncatalogued.c.number).limit(BATCH)
        numbers = act.database.scalars(waiting).all()
        columns = (records.c.id, records.c.job, records.c.rig, records.c.supersedes)
        arrived = act.database.execute(sa.select(*columns).where(records.c.number.in_(numbers))).all()
        ids = [each.id for each in arrived]
        came_early = act.database.scalars(sa.select(records.c.id).where(records.c.supersedes.in_(ids))).all()
        refresh(act, [*ids, *came_early, *(each.supersedes for each in arrived if each.supersedes)])
        for each in arrived:
            if each.job:
                orders.close(act, each.job, each.rig, each.id)
        add_rigs(act.database, [*{each.rig for each in arrived}])
        act.database.execute(uncatalogued.delete().where(uncatalogued.c.number.in_(numbers)))
    return True


def refresh(act: Act, ids: Sequence[str]) -> None:
    database = act.database
    found = database.execute(_REVIEWED.where(records.c.id.in_(ids)).order_by(records.c.number)).all()
    before = {
        each.record: each for each in database.execute(sa.select(entries).where(entries.c.record.in_(ids)))
    }
    issued = sa.select(certificates.c.record, certificates.c.number).where(certificates.c.record.in_(ids))
    numbers = database.execute(issued.order_by(certificates.c.sequence)).all()
    _remove(database, list(before.values()))

    fresh = max([next_in(database, entries.c.sequence), *(each.sequence + 1 for each in before.values())])
    rows: list[Table] = []
    for each in found:
        record, given = _opened(database, each)
        own = [number for id, number in numbers if id == each.id]
        card = cards.card_of(record, given, each.state or "new", own, bool(each.successor))
        sequence = before[each.id].sequence if each.id in before else (fresh := fresh + 1) - 1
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
    terms = sorted((term, row["position"]) for row in rows for term in cards.terms_of(row["card"]))
    database.execute(postings.insert(), [{"term": term, "position": at} for term, at in terms])
    touched = [row["card"] for row in rows] + [each.card for each in before.values()]
    _refresh_instruments(database, [*{card["instrument"] for card in touched} - {None}])
    _refresh_standards(database, [*{key for card in touched for key in card["standards"]}])


def add_rigs(database: sa.Connection, names: Sequence[str]) -> None:
    insert_new(database, schema.rigs, [{"name": name} for name in names])


def _opened(database: sa.Connection, reviewed: Any) -> tuple[Record, Table]:
    record = json.loads(reviewed.body)
    given = reviewed.details or corrections.first_details(record, corrections.corrected_by(database, record))
    return record, given


def _remove(database: sa.Connection, old: list[Any]) -> None:
    for entry in old:
        terms = postings.c.term.in_(cards.terms_of(entry.card))
        database.execute(postings.delete().where(terms, postings.c.position == entry.position))
        database.execute(entries.delete().where(entries.c.position == entry.position))


def _refresh_instruments(database: sa.Connection, keys: list[str]) -> None:
    database.execute(instruments.delete().where(instruments.c.key.in_(keys)))
    latest = sa.select(sa.func.max(entries.c.position)).where(entries.c.instrument.in_(keys))
    found = database.scalars(
        sa.select(entries.c.card).where(entries.c.position.in_(latest.group_by(entries.c.instrument)))
    )
    insert_new(
        database,
        instruments,
        [{"key": card["instrument"], "due": card["due"], "card": card} for card in found],
    )


def _refresh_standards(database: sa.Connection, keys: list[str]) -> None:
    """Each is as its newest record has it, so a slip that is mended there leaves the register too."""
    database.execute(schema.standards.delete().where(schema.standards.c.key.in_(keys)))
    for key in keys:
        (term,) = cards.facet_terms({"standard": key})
        newest = sa.select(sa.func.max(postings.c.position)).where(postings.c.term == term).scalar_subquery()
        id = sa.select(entries.c.record).where(entries.c.position == newest).scalar_subquery()
        reviewed = database.execute(_REVIEWED.where(records.c.id == id)).first()
        if card := reviewed and cards.relied_on(*_opened(database, reviewed)).get(key):
            insert_new(database, schema.standards, [{"key": key, "expires": card["expires"], "card": card}])
