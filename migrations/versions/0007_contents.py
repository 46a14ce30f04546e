"""The content of each entry that a scan lists."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("scan_entries", sa.Column("digest", sa.Text(), nullable=True))
