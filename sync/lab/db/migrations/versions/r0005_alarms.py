"""Places, their alarms, and the queue of notices."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_NUMBER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "place_versions",
        sa.Column("number", _NUMBER, nullable=False),
        sa.Column("place", sa.BigInteger, nullable=False),
        sa.Column("since", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("rig", sa.Text, nullable=False),
        sa.Column("simulated", sa.Boolean, nullable=False),
        sa.Column("limits", sa.JSON, nullable=False),
        sa.Column("delay_s", sa.Double, nullable=False),
        sa.Column("retired", sa.Boolean, nullable=False),
        sa.PrimaryKeyConstraint("number", name="pk_place_versions"),
    )
    op.create_table(
        "watches",
        sa.Column("place", sa.BigInteger, nullable=False, autoincrement=False),
        sa.Column("state", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("place", name="pk_watches"),
    )
    op.create_table(
        "alarms",
        sa.Column("number", _NUMBER, nullable=False),
        sa.Column("version", sa.BigInteger),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("quantity", sa.Text),
        sa.Column("began", sa.Text, nullable=False),
        sa.Column("ended", sa.Text),
        sa.Column("least", sa.Double),
        sa.Column("greatest", sa.Double),
        sa.Column("cause", sa.Text),
        sa.Column("superseded", sa.Boolean, nullable=False),
        sa.Column("raised", sa.Text, nullable=False),
        sa.Column("acknowledged", sa.Text),
        sa.Column("acknowledged_by", sa.Text),
        sa.Column("reason", sa.Text),
        sa.PrimaryKeyConstraint("number", name="pk_alarms"),
    )
    op.create_index("ix_alarms_version", "alarms", ["version"])
    op.create_index("ix_alarms_ended", "alarms", ["ended"])
    op.create_index("ix_alarms_acknowledged", "alarms", ["acknowledged"])
    op.create_table(
        "notices",
        sa.Column("number", _NUMBER, nullable=False),
        sa.Column("channel", sa.Text, nullable=False),
        sa.Column("body", sa.JSON, nullable=False),
        sa.Column("due", sa.Text, nullable=False),
        sa.Column("tries", sa.Integer, nullable=False),
        sa.Column("problem", sa.Text),
        sa.PrimaryKeyConstraint("number", name="pk_notices"),
    )
    op.create_table(
        "webhook",
        sa.Column("number", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("shape", sa.Text, nullable=False),
        sa.Column("delivered", sa.Text),
        sa.PrimaryKeyConstraint("number", name="pk_webhook"),
    )
