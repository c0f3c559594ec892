"""The loggers' rows and their summaries."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "loggers",
        sa.Column("rig", sa.Text, nullable=False),
        sa.Column("simulated", sa.Boolean, nullable=False),
        sa.PrimaryKeyConstraint("rig", "simulated", name="pk_loggers"),
    )
    op.create_table(
        "log_blocks",
        sa.Column("rig", sa.Text, nullable=False),
        sa.Column("arrival", sa.BigInteger, nullable=False),
        sa.Column("simulated", sa.Boolean, nullable=False),
        sa.Column("log", sa.Text, nullable=False),
        sa.Column("number", sa.BigInteger, nullable=False),
        sa.Column("size", sa.Integer, nullable=False),
        sa.Column("earliest", sa.BigInteger, nullable=False),
        sa.Column("latest", sa.BigInteger, nullable=False),
        sa.Column("shift", sa.BigInteger, nullable=False),
        sa.Column("placing", sa.Text, nullable=False),
        sa.Column("received", sa.BigInteger, nullable=False),
        sa.Column("packed", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("rig", "arrival", name="pk_log_blocks"),
        sa.UniqueConstraint("rig", "log", "number", name="uq_log_blocks_rig_log_number"),
    )
    op.create_index("ix_log_blocks_rig_simulated_earliest", "log_blocks", ["rig", "simulated", "earliest"])
    op.create_table(
        "log_summaries",
        sa.Column("rig", sa.Text, nullable=False),
        sa.Column("simulated", sa.Boolean, nullable=False),
        sa.Column("width", sa.BigInteger, nullable=False),
        sa.Column("start", sa.BigInteger, nullable=False),
        sa.Column("figures", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("rig", "simulated", "width", "start", name="pk_log_summaries"),
        sqlite_with_rowid=False,
    )
