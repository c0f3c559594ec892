"""Accounts, work orders, approval, certificates and the catalogue."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_NUMBER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_UNCHANGING = ("certificates", "files", "trail")


def upgrade() -> None:
    text, json, big = sa.Text, sa.JSON, sa.BigInteger
    _table("users", name=text, full_name=text, password=text, roles=json, active=sa.Boolean)
    _table("logins", digest=text, user=text, expires=text)
    _table("attempts", counted=True, number=_NUMBER, user=text, address=text, time=text)
    _table("tokens", ["digest"], name=text, digest=text, created=text)
    _table(
        "trail", counted=True, number=_NUMBER, time=text, user=text, action=text, subject=text, detail=json
    )
    _table("orders", ["id"], number=big, id=text, rig=text, state=text, job=json)
    _table(
        "reviews",
        record=text,
        revision=sa.Integer,
        state=text,
        details=json,
        authors=json,
        signatures=json,
        note=text,
    )
    _table(
        "certificates",
        ["number", "supersedes", "series serial"],
        sequence=big,
        number=text,
        series=text,
        serial=sa.Integer,
        record=text,
        supersedes=None,
        content=json,
    )
    _table("files", keys=2, certificate=text, name=text, sha256=text, content=sa.LargeBinary)
    _table("rigs", name=text)
    _table("uncatalogued", number=_NUMBER)
    _table(
        "entries",
        ["sequence", "record"],
        position=_NUMBER,
        sequence=big,
        record=text,
        instrument=None,
        text=text,
        card=json,
    )
    _table("postings", keys=2, term=text, position=big)
    _table("instruments", key=text, due=text, card=json)
    _table("standards", key=text, expires=text, card=json)
    for index in (
        "trail_subject",
        "orders_state_number",
        "certificates_record",
        "entries_instrument_position",
        "instruments_due_key",
        "standards_expires_key",
    ):
        table, *columns = index.split("_")
        op.create_index(f"ix_{index}", table, columns)
    _triggers()
    op.execute("INSERT INTO uncatalogued (number) SELECT number FROM records")


def _table(table: str, unique: Any = (), /, keys: int = 1, counted: bool = False, **columns: Any) -> None:
    """The first `keys` columns are the primary key. A type of None is text that may be null."""
    op.create_table(
        table,
        *(
            sa.Column(
                name, kind or sa.Text, nullable=kind is None, autoincrement=counted and name == "number"
            )
            for name, kind in columns.items()
        ),
        sa.PrimaryKeyConstraint(*list(columns)[:keys], name=f"pk_{table}"),
        *(sa.UniqueConstraint(*each.split(), name=f"uq_{table}_{each.replace(' ', '_')}") for each in unique),
        sqlite_with_rowid=table != "postings",
    )


def _triggers() -> None:
    enlist = "INSERT INTO uncatalogued (number) VALUES (NEW.number);"
    refusal = "'this table is append-only'"
    if op.get_bind().dialect.name == "sqlite":
        op.execute(f"CREATE TRIGGER enlist AFTER INSERT ON records BEGIN {enlist} END")
        for table in _UNCHANGING:
            for event in ("UPDATE", "DELETE"):
                op.execute(
                    f"CREATE TRIGGER no_{event.lower()}_{table} BEFORE {event} ON {table} "
                    f"BEGIN SELECT RAISE(ABORT, {refusal}); END"
                )
        return
    for name, body in (("enlist", f"{enlist} RETURN NULL;"), ("refuse", f"RAISE EXCEPTION {refusal};")):
        op.execute(f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {body} END $$")
    op.execute("CREATE TRIGGER enlist AFTER INSERT ON records FOR EACH ROW EXECUTE FUNCTION enlist()")
    for table in _UNCHANGING:
        op.execute(
            f"CREATE TRIGGER refuse BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} EXECUTE FUNCTION refuse()"
        )
