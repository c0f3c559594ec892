"""Withdrawn certificates and the dispositions of failed results. Neither can be changed or taken back."""

import sqlalchemy as sa
from alembic import op

from sync.lab.db.outdating import outdate_cards

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "withdrawals",
        *(sa.Column(name, sa.Text, nullable=False) for name in ("certificate", "time", "user", "reason")),
        sa.PrimaryKeyConstraint("certificate", name="pk_withdrawals"),
    )
    op.create_table(
        "dispositions",
        sa.Column("number", sa.BigInteger, nullable=False, autoincrement=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("record", "time", "name", "words")),
        sa.PrimaryKeyConstraint("number", name="pk_dispositions"),
    )
    op.create_index("ix_dispositions_record", "dispositions", ["record"])
    for table in ("withdrawals", "dispositions"):
        _append_only(table)
    outdate_cards()


def _append_only(table: str) -> None:
    if op.get_bind().dialect.name != "sqlite":
        op.execute(
            f"CREATE TRIGGER refuse BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} EXECUTE FUNCTION refuse()"
        )
        return
    for event in ("UPDATE", "DELETE"):
        op.execute(
            f"CREATE TRIGGER no_{event.lower()}_{table} BEFORE {event} ON {table} "
            "BEGIN SELECT RAISE(ABORT, 'this table is append-only'); END"
        )
