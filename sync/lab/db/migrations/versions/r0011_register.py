"""The register of standards. It starts empty: nothing in a record may fill it."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.create_table(
        "register",
        sa.Column("number", sa.BigInteger, nullable=False, autoincrement=False),
        sa.Column("standard", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("number", name="pk_register"),
    )
