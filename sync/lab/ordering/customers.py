"""The lab's customers. Orders and records hold copies, so a change here alters none of them."""

from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa

from sync.i18n import Catalogue
from sync.lab import fields
from sync.lab.db.connection import insert_new
from sync.lab.db.schema import customer_names, customers
from sync.lab.fields import Refused, plain_name
from sync.lab.workflow.audit import AuditedTransaction, next_in

_ = Catalogue("orders")

LABELS = {"name": _("Customer"), "address": _("Address"), "contact": _("Contact and telephone")}


def named(database: sa.Connection, name: str) -> sa.Row[Any] | None:
    """The customer who has or had this name, whatever its case, width and spaces."""
    number = sa.select(customer_names.c.customer).filter_by(key=plain_name(name)).scalar_subquery()
    return database.execute(sa.select(customers).where(customers.c.number == number)).first()


def numbered(database: sa.Connection, number: int | None) -> sa.Row[Any] | None:
    """The customer with this number."""
    return database.execute(sa.select(customers).filter_by(number=number)).first()


def matching(words: str) -> sa.Select[Any]:
    """The query for customers whose name, address or contact holds every word."""
    wanted = [plain_name(word) for word in words.split()[:10]]
    return sa.select(customers).where(*(customers.c.text.contains(each, autoescape=True) for each in wanted))


def remember(database: sa.Connection, name: str, address: str, contact: str = "") -> int | None:
    """The number of an order's or a record's customer, who is added if new. Only blanks are filled in."""
    if not plain_name(name):
        return None
    given = {"name": name, "address": address, "contact": contact}
    known = named(database, name)
    if known is None:
        return _store(database, None, given)
    return _store(database, known.number, {key: getattr(known, key) or given[key] for key in LABELS})


def save(transaction: AuditedTransaction, number: int | None, form: Mapping[str, str]) -> int:
    """Adds or changes a customer. `was-name` and the like say what the form showed."""
    database = transaction.database
    given = {
        key: fields.text(form.get(key, ""), label, key == "name", longest=500)
        for key, label in LABELS.items()
    }
    if not plain_name(given["name"]):
        raise Refused(_("must be filled in"), LABELS["name"])
    known, namesake = numbered(database, number), named(database, given["name"])
    if namesake and namesake.number != number:
        raise Refused(_("{name} is listed already", name=namesake.name), LABELS["name"])
    old = {key: getattr(known, key, "") for key in LABELS}
    if any(plain_name(form.get(f"was-{key}", "")) != plain_name(old[key]) for key in LABELS):
        now = " · ".join(filter(None, old.values()))
        raise Refused(_("Someone has changed this to {now}. Save again to replace it", now=now))
    number = _store(database, number, given)
    if given != old:
        before, after = (" · ".join(filter(None, each.values())) for each in (old, given))
        transaction.note("customer-saved", given["name"], changes={"customer": [before, after]})
    return number


def _store(database: sa.Connection, number: int | None, given: dict[str, str]) -> int:
    row = given | {"text": "\n".join(map(plain_name, given.values()))}
    if number is None:
        number = next_in(database, customers.c.number)
        database.execute(customers.insert().values(number=number, **row))
    else:
        database.execute(customers.update().filter_by(number=number).values(**row))
    insert_new(database, customer_names, [{"key": plain_name(given["name"]), "customer": number}])
    return number
