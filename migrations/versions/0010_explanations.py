"""The log position of audit entries, each tree's last change, and its stored trend"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0010"
down_revision = "0009"


def _tree_id() -> sa.Column[int]:
    tree = sa.ForeignKey("trees.id", ondelete="CASCADE")
    return sa.Column("tree_id", sa.BigInteger(), tree, primary_key=True)


def upgrade() -> None:
    op.add_column("audit_entries", sa.Column("log_position", sa.BigInteger()))
    op.create_index(
        "ix_audit_entries_fleet_id_log_position", "audit_entries", ["fleet_id", "log_position"]
    )
    op.create_table(
        "last_changes",
        _tree_id(),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("after_id", sa.BigInteger(), sa.ForeignKey("assessments.id"), nullable=False),
        sa.Column("before_id", sa.BigInteger(), sa.ForeignKey("assessments.id")),
        sa.Column("ages_after", JSONB()),
        sa.Column("ages_before", JSONB()),
    )
    op.create_table(
        "trends",
        _tree_id(),
        sa.Column("log_position", sa.BigInteger(), nullable=False),
        sa.Column("made_on", sa.Date(), nullable=False),
        sa.Column("basis", sa.String(32), nullable=False),
        sa.Column("month_ends", JSONB(), nullable=False),
    )
    # Makes every tree due for an assessment, which fills in what the new pages read.
    op.execute("UPDATE standings SET software_version = ''")
