"""The search's terms as bitmaps, passes that wait to be recomputed, and what makes instruments due."""

import sqlalchemy as sa
from alembic import op

from sync.lab.db.outdating import outdate_cards

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.create_table(
        "bitmaps",
        sa.Column("term", sa.Text, nullable=False),
        sa.Column("block", sa.BigInteger, nullable=False),
        sa.Column("bits", sa.BigInteger, nullable=False),
        sa.PrimaryKeyConstraint("term", "block", name="pk_bitmaps"),
        sqlite_with_rowid=False,
    )
    # So that the search works while the cards are rebuilt.
    op.execute(
        "INSERT INTO bitmaps (term, block, bits)"
        " SELECT term, position / 63, SUM(CAST(1 AS BIGINT) << CAST(position % 63 AS INTEGER))"
        " FROM postings WHERE term NOT LIKE 'like %' GROUP BY term, position / 63"
    )
    op.execute("DELETE FROM postings WHERE term NOT LIKE '% %'")
    op.create_table(
        "unjudged",
        sa.Column("sequence", sa.BigInteger, nullable=False, autoincrement=False),
        sa.PrimaryKeyConstraint("sequence", name="pk_unjudged"),
    )
    op.create_table(
        "certified",
        sa.Column("record", sa.Text, nullable=False),
        sa.Column("instrument", sa.Text, nullable=False),
        sa.Column("position", sa.BigInteger, nullable=False),
        sa.Column("card", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("record", name="pk_certified"),
    )
    op.create_index("ix_certified_instrument_position", "certified", ["instrument", "position"])
    op.create_index("ix_certified_position", "certified", ["position"])
    op.add_column("instruments", sa.Column("text", sa.Text, nullable=False, server_default=""))
    outdate_cards()
