"""Customers, orders of several instruments, and the procedures that each rig has."""

import unicodedata

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    customers = op.create_table(
        "customers",
        sa.Column("number", sa.BigInteger, nullable=False, autoincrement=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("name", "address", "contact", "text")),
        sa.PrimaryKeyConstraint("number", name="pk_customers"),
    )
    names = op.create_table(
        "customer_names",
        sa.Column("key", sa.Text, nullable=False),
        sa.Column("customer", sa.BigInteger, nullable=False),
        sa.PrimaryKeyConstraint("key", name="pk_customer_names"),
    )
    op.add_column("rigs", sa.Column("procedures", sa.JSON))
    for column in ("part_of", "customer"):
        op.add_column("orders", sa.Column(column, sa.BigInteger))
        op.create_index(f"ix_orders_{column}", "orders", [column])
    _fill(customers, names)


def _fill(customers: sa.Table, names: sa.Table) -> None:
    """The latest details give a customer's address, since they mend an order's; or else the latest order."""
    database = op.get_bind()
    orders = sa.table("orders", sa.column("number"), sa.column("customer"), sa.column("job", sa.JSON))
    reviews = sa.table("reviews", sa.column("record"), sa.column("details", sa.JSON))
    records = sa.table("records", sa.column("id"), sa.column("number"))
    ordered = database.execute(sa.select(orders.c.number, orders.c.job["customer"]).order_by("number")).all()
    typed = sa.select(reviews.c.details["customer"].as_string(), reviews.c.details["address"].as_string())
    typed = typed.join_from(reviews, records, reviews.c.record == records.c.id).order_by(records.c.number)
    pairs = [(given["name"], given["address"]) for _number, given in ordered if given]
    found: dict[str, tuple[str, str]] = {}
    for name, address in [*pairs, *database.execute(typed)]:
        key = _key(name or "")
        if key and (address or key not in found):
            found[key] = (name, address or "")
    numbers = {key: number for number, key in enumerate(found, 1)}
    for key, (name, address) in found.items():
        row = {"name": name, "address": address, "contact": "", "text": f"{key}\n{_key(address)}"}
        database.execute(customers.insert().values(number=numbers[key], **row))
        database.execute(names.insert().values(key=key, customer=numbers[key]))
    for number, given in ordered:
        customer = numbers.get(_key(given["name"])) if given else None
        database.execute(orders.update().where(orders.c.number == number).values(customer=customer))


def _key(name: str) -> str:
    folded = unicodedata.normalize("NFKC", name).casefold()
    return "".join(each for each in folded if unicodedata.category(each)[0] not in "ZC")
