"""Origins, lattices, molecules, the forms in a family, and which of two duplicates to keep."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("collections", sa.Column("origin", sa.Text(), nullable=True))
    op.add_column("structures", sa.Column("lattice", sa.LargeBinary(), nullable=True))
    op.add_column("reviews", sa.Column("keep", sa.Text(), nullable=True))
    op.add_column("scan_entries", sa.Column("form", sa.Integer(), nullable=True))
    op.create_table(
        "molecules",
        sa.Column("collection", sa.Integer(), nullable=False),
        sa.Column("serial", sa.BigInteger(), nullable=False),
        sa.Column("skeleton", sa.BigInteger(), nullable=False),
        sa.Column("constitution", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["collection", "serial"],
            ["structures.collection", "structures.serial"],
            name="fk_molecules_structures",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "collection", "serial", "skeleton", "constitution", name="pk_molecules"
        ),
        sqlite_with_rowid=False,
    )
    op.create_index("ix_molecules_skeleton_collection", "molecules", ["skeleton", "collection"])
