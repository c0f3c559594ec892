"""A list of cards to rebuild. Those of release 0.1.0 gave a pass to a record with a failed check."""

import sqlalchemy as sa
from alembic import op

from sync.lab.db.outdating import outdate_cards

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "outdated",
        sa.Column("sequence", sa.BigInteger, nullable=False, autoincrement=False),
        sa.PrimaryKeyConstraint("sequence", name="pk_outdated"),
    )
    outdate_cards()
