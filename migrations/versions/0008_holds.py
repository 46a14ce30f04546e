"""Held depositions, a decision's reason, a scan's concerns, and each entry's components."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    name = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
    op.add_column("structures", sa.Column("components", sa.JSON(), nullable=True))
    op.add_column("reviews", sa.Column("reason", sa.Text(), nullable=True))
    op.add_column("scan_pairs", sa.Column("findings", sa.LargeBinary(), nullable=True))
    op.create_table(
        "holds",
        sa.Column("collection", sa.Integer(), nullable=False),
        sa.Column("id", name, nullable=False),
        sa.Column("target_collection", name, nullable=False),
        sa.Column("target_id", name, nullable=False),
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.Column("replaces", sa.LargeBinary(), nullable=True),
        sa.Column("options", sa.JSON(), nullable=False),
        sa.Column("grounds", sa.JSON(), nullable=False),
        sa.Column("gravity", sa.Integer(), nullable=False),
        sa.Column("depositor", sa.Text(), nullable=True),
        sa.Column("held_at", sa.Double(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("reviewer", sa.Text(), nullable=True),
        sa.Column("decided_at", sa.Double(), nullable=True),
        sa.Column("original", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["collection"], ["collections.key"], name="fk_holds_collections", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("collection", "id", name="pk_holds"),
    )
    op.create_index(
        "ix_holds_target_collection_target_id", "holds", ["target_collection", "target_id"]
    )
