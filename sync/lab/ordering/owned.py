"""A customer's instruments: those of their earlier orders, and those in the catalogue."""

import dataclasses
from collections.abc import Mapping

import sqlalchemy as sa

from sync.domain.worksheet import Definition
from sync.lab.catalogue.cards import key_of
from sync.lab.db.schema import customer_names, entries, instruments, orders, records
from sync.lab.fields import plain_name
from sync.lab.workflow.orders import form_of

# What belongs to one visit, and is not taken over by the next order.
_OF_A_VISIT = ("customer", "address", "received", "condition")


@dataclasses.dataclass
class Owned:
    """An instrument, with the order form's fields as they last were."""

    cells: dict[str, str]
    order: int | None = None  # the latest
    is_ordered: bool = False  # whether that is still open
    due: str = ""
    page: str = ""  # its key in the catalogue


def identity(cells: Mapping[str, str]) -> str:
    """Tells one customer's instruments apart, as the catalogue does."""
    return key_of(cells["procedure"], cells.get("serial", ""), cells.get("maker", ""))


def of_customer(
    database: sa.Connection, customer: int, procedures: Mapping[str, Definition]
) -> dict[str, Owned]:
    """By their identities, with those due soonest first. Samples do not come back, and are left out."""
    found: dict[str, Owned] = {}
    ordered = sa.select(orders).where(orders.c.customer == customer, orders.c.state != "cancelled")
    measured = sa.select(entries.c.card).join_from(records, entries, records.c.id == entries.c.record)
    measured = measured.join(orders, orders.c.id == records.c.job).where(orders.c.customer == customer)
    cards = {card["job"]: card for card in database.scalars(measured.order_by(records.c.number))}
    for row in database.execute(ordered.order_by(orders.c.number)):
        cells = {key: words for key, words in form_of(row.job).items() if key not in _OF_A_VISIT}
        # A record's details may have mended a slip in its order.
        cells |= {"procedure": row.job["procedure"]} | _described(cards.get(row.id, {}))
        found[identity(cells)] = Owned(cells, row.part_of or row.number, row.state == "open")

    keys = set(database.scalars(sa.select(customer_names.c.key).filter_by(customer=customer)))
    owner = instruments.c.card["customer"].as_string()
    spellings = [name for name in database.scalars(sa.select(owner).distinct()) if plain_name(name) in keys]
    for row in database.execute(
        sa.select(instruments).where(owner.in_(spellings)).order_by(instruments.c.due)
    ):
        cells = _described(row.card)
        owned = found.setdefault(identity(cells), Owned({}))
        owned.cells |= cells
        owned.due, owned.page = row.due, row.key

    calibrations = {name for name, each in procedures.items() if each["document"] == "certificate"}
    kept = [(key, each) for key, each in found.items() if each.cells["procedure"] in calibrations]
    return dict(sorted(kept, key=lambda pair: (not pair[1].due, pair[1].due, pair[1].cells["serial"])))


def _described(card: Mapping[str, object]) -> dict[str, str]:
    keys = ("procedure", "serial", "model", "maker", "asset_id")
    return {key: str(card[key]) for key in keys if card.get(key)}
