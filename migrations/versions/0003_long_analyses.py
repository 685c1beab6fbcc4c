"""Progress of analyses, heavy trees, and bounds in place of exact figures"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("alerts", sa.Column("lower_bound", sa.Double()))
    op.add_column("assessments", sa.Column("lower_bound", sa.Double()))
    op.add_column("tree_revisions", sa.Column("stage", sa.Text()))
    op.add_column("tree_revisions", sa.Column("stage_done", sa.Double()))
    op.add_column(
        "tree_revisions",
        sa.Column("heavy", sa.Boolean(), server_default=sa.text("false"), nullable=False),
    )
