"""The components of each entry. `xtalike migrate` fills them in."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("structures", sa.Column("components", sa.JSON(), nullable=True))
