"""A collection's origin, an entry's lattice, and which entry of a duplicate pair to keep."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("collections", sa.Column("origin", sa.Text(), nullable=True))
    op.add_column("structures", sa.Column("lattice", sa.LargeBinary(), nullable=True))
    op.add_column("reviews", sa.Column("keep", sa.Text(), nullable=True))
