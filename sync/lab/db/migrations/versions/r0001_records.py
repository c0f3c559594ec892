"""Records, and what was refused."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    number = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    op.create_table(
        "records",
        sa.Column("number", number, nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("hash", sa.Text, nullable=False),
        sa.Column("previous", sa.Text),
        sa.Column("linked", sa.Boolean, nullable=False),
        sa.Column("rig", sa.Text, nullable=False),
        sa.Column("store", sa.Text, nullable=False),
        sa.Column("seq", sa.BigInteger, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("kind", "source", "time", "received")),
        *(sa.Column(name, sa.Text) for name in ("procedure", "serial", "job", "supersedes")),
        sa.Column("body", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("number", name="pk_records"),
        sa.UniqueConstraint("id", name="uq_records_id"),
    )
    single = ("hash", "time", "job", "supersedes")
    for name in (*single, "store_seq", "linked_store", "rig_number", "procedure_number", "serial_number"):
        op.create_index(f"ix_records_{name}", "records", name.split("_"))
    op.create_table(
        "refusals",
        sa.Column("number", number, nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("rig", sa.Text, nullable=False),
        sa.Column("id", sa.Text),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Column("conflict", sa.Boolean, nullable=False),
        sa.Column("received", sa.Text, nullable=False),
        sa.Column("payload", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("number", name="pk_refusals"),
        sa.UniqueConstraint("digest", name="uq_refusals_digest"),
    )
    op.create_index("ix_refusals_id", "refusals", ["id"])
