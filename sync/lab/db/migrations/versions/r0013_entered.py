"""Readings that were uploaded or keyed in, with their files."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.create_table(
        "entered",
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("user", sa.Text, nullable=False),
        sa.Column("time", sa.Text, nullable=False),
        sa.Column("record", sa.Text),
        sa.Column("file_name", sa.Text),
        sa.Column("preview", sa.Text, nullable=False),
        sa.Column("file", sa.LargeBinary),
        sa.PrimaryKeyConstraint("id", name="pk_entered"),
        sa.UniqueConstraint("record", name="uq_entered_record"),
    )
