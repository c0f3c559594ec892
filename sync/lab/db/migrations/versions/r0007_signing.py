"""The lab's signing keys, and its certificates' codes."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "certificate_codes",
        sa.Column("code", sa.Text, nullable=False),
        sa.Column("certificate", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("code", name="pk_certificate_codes"),
    )
    op.create_table(
        "signing_keys",
        sa.Column("number", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("chain", sa.Text, nullable=False),
        sa.Column("secret", sa.LargeBinary),
        sa.Column("origin", sa.Text, nullable=False),
        sa.Column("since", sa.Text, nullable=False),
        sa.Column("retired", sa.Text),
        sa.PrimaryKeyConstraint("number", name="pk_signing_keys"),
    )
