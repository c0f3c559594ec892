"""Recomputes each pass once it is catalogued, so that the search files it under the verdict that is shown."""

import json
from datetime import datetime

import sqlalchemy as sa

from sync.lab import recomputed
from sync.lab.catalogue import index
from sync.lab.catalogue.cards import CardVerdict
from sync.lab.catalogue.verdicts import verdict_of
from sync.lab.db.schema import entries, records, unjudged
from sync.lab.scrutiny.findings import Compare
from sync.lab.workflow.audit import audited
from sync.record import Record

_BATCH = 25


def allowed_verdict(record: Record, compare: Compare) -> CardVerdict:
    """The record's verdict, without any pass that today's rules deny."""
    found = compare(record)
    allowed = recomputed.without_denied_passes(record, found.recomputed)
    return verdict_of(allowed | {"warnings": [*record["warnings"], *found.added]})


def catch_up(engine: sa.Engine, now: datetime, compare: Compare) -> bool:
    """Recomputes the newest passes that wait, outside any lock. False if none does."""
    waiting = sa.select(unjudged.c.sequence).order_by(unjudged.c.sequence.desc()).limit(_BATCH)
    query = sa.select(entries.c.card, records.c.body).join(records, records.c.id == entries.c.record)
    with engine.connect() as database:
        batch = database.scalars(waiting).all()
        if not batch:
            return False
        rows = database.execute(query.where(entries.c.sequence.in_(batch))).all()
    verdicts = [(card, allowed_verdict(json.loads(body), compare)) for card, body in rows]
    changed = {card["id"]: verdict for card, verdict in verdicts if verdict != card["verdict"]}
    with audited(engine, index.THE_LAB, now) as transaction:
        if changed:
            index.refresh(transaction, list(changed), changed)
        transaction.database.execute(unjudged.delete().where(unjudged.c.sequence.in_(batch)))
    return True
