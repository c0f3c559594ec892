"""Readings between their preview and their record. What is stored is the draft that was shown."""

import hashlib
import json
import uuid
from collections.abc import Mapping
from datetime import timedelta
from typing import NamedTuple, TypedDict, cast

import sqlalchemy as sa

from sync.domain.record import Body, Job, Record, Stage
from sync.domain.worksheet import Label
from sync.i18n import Catalogue, Text
from sync.lab import fields
from sync.lab.catalogue import cards, index
from sync.lab.db import schema
from sync.lab.db.schema import entered, entries, postings
from sync.lab.entry.shapes import Cell, Purpose, Understood, Upload
from sync.lab.fields import Refused
from sync.lab.workflow import certificates, orders, own_records, reviews
from sync.lab.workflow.audit import AuditedTransaction
from sync.record import timestamp
from sync.repeats import fingerprint

_ = Catalogue("entry")

REASON = _("Reason for the correction")
_KEPT_FOR = timedelta(days=7)
_MOST_TWINS = 5


class Preview(TypedDict):
    """`form` and `address` lead back to what was typed."""

    body: Body
    cells: list[Cell]
    queries: list[Label]
    reason: str
    form: dict[str, str]
    address: dict[str, str]


class Draft(NamedTuple):
    """`record` is set once it is stored."""

    id: str
    user: str
    record: str | None
    file_name: str | None
    preview: Preview


class Query(NamedTuple):
    """Something to accept before storing, and the record that it speaks of."""

    text: Text
    record: str | None = None


def open_job(database: sa.Connection, id: str) -> Job:
    """The job of an order's instrument that is still to be done."""
    row = database.execute(sa.select(schema.orders).filter_by(id=id, state="open")).first()
    if row is None:
        raise Refused(_("This order is no longer open"))
    return cast(Job, row.job)


def correctable(database: sa.Connection, id: str) -> Record:
    """The record, if a correction of it can be entered."""
    review = reviews.load(database, id)
    if review is None or not cards.is_certifiable(review.record) or not review.record["worksheet"]:
        raise Refused(_("Only the record of a calibration or a test can be corrected here"))
    if review.successor:
        raise Refused(_("A later record already corrects this one"))
    return review.record


def keep(
    transaction: AuditedTransaction,
    understood: Understood,
    purpose: Purpose,
    form: Mapping[str, str],
    address: Mapping[str, str],
    upload: Upload | None,
) -> str:
    """Keeps a draft for its preview, and gives its id."""
    body, old, reason = understood.body.copy(), purpose.corrected, ""
    stage: Stage = "as-left" if form.get("stage") == "as-left" else "as-found"
    body["operator"], body["job"], body["stage"] = transaction.person.full_name, purpose.job, stage
    if old:
        reason = fields.text(form.get("reason", ""), REASON, required=True, longest=500)
        body["supersedes"] = old["id"]
        if old["source"] == "simulated":
            body["source"] = "simulated"
    preview: Preview = {
        "body": body,
        "cells": understood.cells,
        "queries": [query.label() for query in understood.queries],
        "reason": reason,
        "form": {name: typed for name, typed in form.items() if name != "csrf"},
        "address": dict(address),
    }
    id, database = str(uuid.uuid4()), transaction.database
    abandoned = (entered.c.record.is_(None), entered.c.time < timestamp(transaction.now - _KEPT_FOR))
    database.execute(entered.delete().where(*abandoned))
    database.execute(
        entered.insert().values(
            id=id,
            user=transaction.person.name,
            time=timestamp(transaction.now),
            preview=json.dumps(preview),
            file_name=upload.name if upload else None,
            file=upload.content if upload else None,
        )
    )
    return id


def find(database: sa.Connection, *conditions: sa.ColumnElement[bool]) -> Draft | None:
    """The draft that meets the conditions, without its file."""
    columns = (entered.c.id, entered.c.user, entered.c.record, entered.c.file_name, entered.c.preview)
    row = database.execute(sa.select(*columns).where(*conditions)).first()
    return Draft(row.id, row.user, row.record, row.file_name, json.loads(row.preview)) if row else None


def queries(database: sa.Connection, preview: Preview) -> list[Query]:
    """The reader's queries, and one for each record that has the same readings by now."""
    found = [Query(Text.of(each)) for each in preview["queries"]]
    if readings := fingerprint(cast(Record, preview["body"])):
        twins = (
            sa.select(entries.c.card)
            .join_from(postings, entries, entries.c.position == postings.c.position)
            .where(postings.c.term == cards.likeness_term(readings))
        )
        for card in database.scalars(twins.order_by(postings.c.position.desc()).limit(_MOST_TWINS)):
            if card["id"] != preview["body"]["supersedes"]:
                words = _("Record {id} of {day} has the same readings.", id=card["id"][:8], day=card["day"])
                found.append(Query(words, card["id"]))
    return found


def token(asked: list[Query]) -> str:
    """Stands for these queries, so that accepting them accepts no later one."""
    return hashlib.sha256(json.dumps([str(each.text) for each in asked]).encode()).hexdigest()[:16]


def store(transaction: AuditedTransaction, id: str, accepted: str) -> str:
    """Gives the record's id, however often it is asked."""
    database = transaction.database
    draft = find(database, entered.c.id == id, entered.c.user == transaction.person.name)
    if draft is None:
        raise Refused(_("This preview has expired. Enter the readings again"))
    if draft.record:
        return draft.record
    body, reason = draft.preview["body"], draft.preview["reason"]
    job = None if body["supersedes"] else body["job"]
    if body["supersedes"]:
        correctable(database, body["supersedes"])
    if job and open_job(database, job["id"]) != job:
        raise Refused(_("The order has changed since this preview. Go back and preview it again"))
    asked = queries(database, draft.preview)
    if asked and accepted != token(asked):
        raise Refused(_("Read the queries, and tick the box if the readings are right as they are"))
    record = own_records.store(transaction, body)
    new = record["id"]
    draft.preview["queries"] = [each.text.label() for each in asked]
    kept = entered.update().where(entered.c.id == id).values(record=new, preview=json.dumps(draft.preview))
    database.execute(kept)
    noted = {
        "file": draft.file_name,
        "reason": reason,
        "accepted": [{"text": each.text.label()} for each in asked],
    }
    transaction.note("readings-entered", new, **{key: value for key, value in noted.items() if value})
    if job:
        orders.close(transaction, job["id"], record["rig"], new)
    reviews.begin(transaction, new)
    if body["supersedes"]:
        _give_reason(database, record, reason)
    index.refresh(transaction, [new])
    return new


def _give_reason(database: sa.Connection, record: Record, reason: str) -> None:
    """A certificate that replaces another says why."""
    review = reviews.load(database, record["id"])
    if review and certificates.to_supersede(database, record):
        given = review.details.copy()
        given["reason"] = reason
        database.execute(schema.reviews.update().filter_by(record=record["id"]).values(details=given))
