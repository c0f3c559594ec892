"""The stored alarms. Raising or clearing one queues its notices in the same transaction."""

import dataclasses
from datetime import datetime
from typing import Any, Literal

import sqlalchemy as sa

from sync.domain.places import Limit, Quantity
from sync.i18n import Catalogue
from sync.lab import fields
from sync.lab.alarms import notices, wording
from sync.lab.alarms.places import Place
from sync.lab.db.schema import alarms, place_versions
from sync.lab.workflow.audit import AuditedTransaction
from sync.record import timestamp

_ = Catalogue("alarms")

Kind = Literal["excursion", "fault", "unverified", "silence", "cut-off"]

_OF_PLACE = [place_versions.c[name] for name in ("place", "name", "rig", "simulated", "limits")]
ALL = sa.select(alarms, *_OF_PLACE).outerjoin(place_versions, place_versions.c.number == alarms.c.version)
WANTS_ATTENTION = alarms.c.ended.is_(None) | alarms.c.acknowledged.is_(None)


@dataclasses.dataclass(frozen=True)
class Alarm:
    """`start` and `end` are when it happened; `raised` is when the lab learnt of it."""

    number: int
    kind: Kind
    place: int | None  # None where the lab itself is cut off
    name: str | None
    rig: str | None
    simulated: bool
    quantity: Quantity | None
    limit: Limit | None
    start: datetime
    end: datetime | None
    least: float | None
    greatest: float | None
    cause: str | None  # a fault's code, or a sensor's status
    superseded: bool  # it ended because its place was changed, not because all was well
    raised: datetime
    acknowledged: datetime | None
    acknowledged_by: str | None
    reason: str | None


def from_row(row: Any) -> Alarm:
    """An alarm from a row of `ALL`."""
    limit = next((each for each in row.limits or () if each["quantity"] == row.quantity), None)
    return Alarm(
        number=row.number,
        kind=row.kind,
        place=row.place,
        name=row.name,
        rig=row.rig,
        simulated=bool(row.simulated),
        quantity=row.quantity,
        limit=limit,
        start=datetime.fromisoformat(row.began),
        end=row.ended and datetime.fromisoformat(row.ended),
        least=row.least,
        greatest=row.greatest,
        cause=row.cause,
        superseded=row.superseded,
        raised=datetime.fromisoformat(row.raised),
        acknowledged=row.acknowledged and datetime.fromisoformat(row.acknowledged),
        acknowledged_by=row.acknowledged_by,
        reason=row.reason,
    )


def find(database: sa.Connection, *conditions: Any) -> list[Alarm]:
    """In the order in which they began."""
    query = ALL.where(*conditions).order_by(alarms.c.began, alarms.c.number)
    return [from_row(row) for row in database.execute(query)]


def overlapping(start: datetime, end: datetime) -> sa.ColumnElement[bool]:
    """The condition that an alarm touches this span."""
    goes_on = alarms.c.ended.is_(None) | (alarms.c.ended >= timestamp(start))
    return goes_on & (alarms.c.began <= timestamp(end))


def during(
    database: sa.Connection, place: int, start: datetime, end: datetime, kind: Kind | None = None
) -> list[Alarm]:
    """A place's alarms that touch the period, with their acknowledgements."""
    found = find(database, place_versions.c.place == place, overlapping(start, end))
    return [alarm for alarm in found if kind in (None, alarm.kind) and alarm.start < end]


def excursions(database: sa.Connection, place: int, start: datetime, end: datetime) -> list[Alarm]:
    """The same, of the limits alone."""
    return during(database, place, start, end, "excursion")


def raise_alarm(
    database: sa.Connection, place: Place | None, kind: Kind, start: datetime, now: datetime, **facts: object
) -> int:
    """Stores an alarm and announces it. Returns its number."""
    row = {"version": place and place.version, "began": timestamp(start), "raised": timestamp(now)}
    adding = alarms.insert().values(kind=kind, superseded=False, **row, **facts).returning(alarms.c.number)
    number: int = database.execute(adding).scalar_one()
    _announce(database, number, "raised", now)
    return number


def clear(
    database: sa.Connection, number: int, end: datetime, now: datetime, superseded: bool = False
) -> None:
    """Ends an alarm and announces that."""
    amend(database, number, ended=timestamp(end), superseded=superseded)
    _announce(database, number, "cleared", now)


def amend(database: sa.Connection, number: int, **facts: object) -> None:
    """Adds what later rows have shown."""
    database.execute(alarms.update().where(alarms.c.number == number).values(**facts))


def acknowledge(transaction: AuditedTransaction, number: int, reason: str) -> None:
    """Records who answered for an alarm, and why it happened. It is done once."""
    reason = fields.text(reason, _("Cause and action taken"), required=True, longest=500)
    found = find(transaction.database, alarms.c.number == number)
    if not found or found[0].acknowledged:
        raise fields.Refused(_("This alarm does not wait for an acknowledgement"))
    person = transaction.person
    who, when = person.full_name or person.name, timestamp(transaction.now)
    amend(transaction.database, number, acknowledged=when, acknowledged_by=who, reason=reason)
    transaction.note("alarm-acknowledged", found[0].name or "", alarm=number, reason=reason)


def as_json(alarm: Alarm) -> dict[str, object]:
    """As MQTT, the webhook and the API give it."""
    facts = dataclasses.asdict(alarm).items()
    plain = {key: timestamp(value) if isinstance(value, datetime) else value for key, value in facts}
    return plain | {"text": wording.describe(alarm).label()}


def _announce(
    database: sa.Connection, number: int, event: Literal["raised", "cleared"], now: datetime
) -> None:
    alarm = find(database, alarms.c.number == number)[0]
    body = as_json(alarm) | {"event": event, "text": wording.announcement(alarm).label()}
    notices.add(database, body, now)
