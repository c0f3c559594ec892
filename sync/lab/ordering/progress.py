"""An order's instruments, and how far each has come.

A row of `orders` is one instrument's job, with a number of its own. An order has the number of its first.
"""

import dataclasses
import json
from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa

from sync.domain.record import Job
from sync.i18n import Catalogue, Text
from sync.lab.catalogue.cards import Card
from sync.lab.db.schema import entries, orders, records
from sync.lab.shapes import OrderState

_ = Catalogue("orders")

ORDER_NUMBER = sa.func.coalesce(orders.c.part_of, orders.c.number)
_PARTS = {
    "customer": _("Customer"),
    "instrument": _("Instrument or sample"),
    "received": _("Date received"),
    "method": _("Method"),
    "points": _("Points"),
    "settings": _("Limits and settings"),
    "report": _("Decision rule"),
    "sampling": _("Project and sampling"),
    "interval": _("Recalibration interval"),
}


@dataclasses.dataclass(frozen=True)
class Line:
    """One instrument of an order."""

    number: int
    rig: str  # empty if its readings are entered in the browser
    state: OrderState
    job: Job
    cards: list[Card]  # of its records, oldest first

    @property
    def certificates(self) -> list[str]:
        """The numbers of those in force."""
        return [
            number
            for card in self.cards
            for number in card["certificates"]
            if number not in card.get("lapsed", {})
        ]


def rows_of(database: sa.Connection, number: int) -> list[sa.Row[Any]]:
    """The jobs of the order that holds this number, or none."""
    first = database.scalar(sa.select(ORDER_NUMBER).where(orders.c.number == number))
    if first is None:
        return []
    within = sa.or_(orders.c.number == first, orders.c.part_of == first)
    return list(database.execute(sa.select(orders).where(within).order_by(orders.c.number)))


def lines_of(database: sa.Connection, number: int) -> list[Line]:
    """The same, each with the cards of its records."""
    rows = rows_of(database, number)
    query = sa.select(entries.c.card).join_from(records, entries, records.c.id == entries.c.record)
    query = query.where(records.c.job.in_([row.id for row in rows])).order_by(records.c.number)
    cards = database.scalars(query).all()
    return [
        Line(row.number, row.rig, row.state, row.job, [card for card in cards if card["job"] == row.id])
        for row in rows
    ]


def certificates_of(database: sa.Connection, number: int) -> list[str]:
    """The numbers of an order's certificates that are in force, in the order of its instruments."""
    return [each for line in lines_of(database, number) for each in line.certificates]


def state_of(states: Iterable[OrderState]) -> OrderState:
    """An order is open while any of its jobs is, and cancelled only if all are."""
    found = set(states)
    if "open" in found:
        return "open"
    return "closed" if "closed" in found else "cancelled"


def conflict(database: sa.Connection, record: str) -> Text | None:
    """What to say of a record whose job was changed or cancelled before its rig heard of that."""
    query = sa.select(records.c.body, orders).join_from(records, orders, records.c.job == orders.c.id)
    row = database.execute(query.where(records.c.id == record)).first()
    if row is None:
        return None
    if row.state == "cancelled":
        return _("#{number} was measured although it had been taken off the order.", number=row.number)
    performed = json.loads(row.body)["job"]
    changed = [label for key, label in _PARTS.items() if performed.get(key) != row.job.get(key)]
    if not changed:
        return None
    return _(
        "#{number} was measured to an earlier version of the order, which differs in: {parts}. "
        "Correct the record's details, or measure it again.",
        number=row.number,
        parts=Text.join(" · ", changed),
    )
