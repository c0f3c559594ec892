"""Links within a fork's second branch, and instruments kept by customer."""

from alembic import op

from sync.lab.db.outdating import outdate_cards

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.execute(
        "UPDATE records SET linked = TRUE WHERE linked = FALSE"
        " AND EXISTS (SELECT 1 FROM records other WHERE other.hash = records.previous)"
        " AND NOT EXISTS (SELECT 1 FROM records other WHERE other.store = records.store"
        " AND other.seq = records.seq AND other.previous = records.previous"
        " AND other.number < records.number)"
    )
    outdate_cards()
