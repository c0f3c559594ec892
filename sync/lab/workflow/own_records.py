"""Records that the lab makes itself. They form a chain of their own, like a rig's."""

import uuid

import sqlalchemy as sa

from sync.domain.record import Body
from sync.i18n import Catalogue
from sync.lab.db.schema import records, trail
from sync.lab.fields import Refused
from sync.lab.ingest import intake
from sync.lab.workflow.audit import AuditedTransaction
from sync.record import BadRecord, Record, seal, timestamp

_ = Catalogue("scrutiny")

LAB_RIG = "lab"


def store(transaction: AuditedTransaction, body: Body) -> Record:
    """Seals and stores a record, audited. It gets a new id, and the present time unless it has one."""
    database = transaction.database
    # The trail says which store is ours: anyone can name a rig as they like.
    made = sa.select(trail.c.subject).where(trail.c.action == "record-made").order_by(trail.c.number.desc())
    last = database.execute(
        sa.select(records.c.store, records.c.seq, records.c.hash).where(
            records.c.id == made.limit(1).scalar_subquery()
        )
    ).first()
    chain, seq, previous = last or (str(uuid.uuid4()), 0, None)
    now, whole = timestamp(transaction.now), body.copy()
    whole["id"] = str(uuid.uuid4())
    whole.setdefault("time", now)
    try:
        record = seal(whole, rig=LAB_RIG, store=chain, seq=seq + 1, previous=previous)
        intake.take_own(database, record, now)
    except BadRecord as error:
        raise Refused(_("The record cannot be stored: {cause}", cause=error)) from None
    transaction.note("record-made", record["id"])
    return record
