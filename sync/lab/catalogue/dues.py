"""The register of instruments. Only a certificate in force makes one due, by the details that it states."""

from collections.abc import Iterable, Sequence
from typing import Any

import sqlalchemy as sa

from sync.lab.catalogue import cards
from sync.lab.catalogue.cards import Card
from sync.lab.db.connection import insert_new
from sync.lab.db.schema import certified, entries, instruments
from sync.lab.workflow.certificates import standing
from sync.record import Record


def as_certified(record: Record, issued: Sequence[Any]) -> Card | None:
    """The card as of the record's certificate in force, which no draft amendment or correction changes."""
    for each in issued:
        if standing(each) == "in-force" and each.content["status"] == "issued":
            card = cards.card_of(record, each.content["details"], "issued", [each.number], False)
            return card if card["instrument"] else None
    return None


def refresh(
    database: sa.Connection, ids: Sequence[str], in_force: dict[int, Card], touched: Iterable[Card]
) -> None:
    """`in_force` has, by position, what `as_certified` gives for the records of these `ids`."""
    lapsing = certified.delete().where(certified.c.record.in_(ids)).returning(certified.c.instrument)
    keys = {*database.scalars(lapsing), *(card["instrument"] for card in (*touched, *in_force.values()))}
    rows = [
        {"record": card["id"], "instrument": card["instrument"], "position": position, "card": card}
        for position, card in in_force.items()
    ]
    insert_new(database, certified, rows)
    named = [key for key in keys if key]
    due = _latest(database, certified, named)
    lines = [
        {
            "key": key,
            "due": card["due"] if key in due else "",
            "text": cards.searched_text(card),
            "card": card,
        }
        for key, card in (_latest(database, entries, named) | due).items()
    ]
    database.execute(instruments.delete().where(instruments.c.key.in_(named)))
    insert_new(database, instruments, lines)


def _latest(database: sa.Connection, table: sa.Table, keys: list[str]) -> dict[str, Card]:
    latest = sa.select(sa.func.max(table.c.position)).where(table.c.instrument.in_(keys))
    query = sa.select(table.c.card).where(table.c.position.in_(latest.group_by(table.c.instrument)))
    return {card["instrument"]: card for card in database.scalars(query)}
