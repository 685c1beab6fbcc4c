"""Figures and alerts for aircraft and forecasts, daily assessment, and saved what-ifs"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column(
        "alerts", sa.Column("aircraft", ARRAY(sa.Text()), server_default="{}", nullable=False)
    )
    op.add_column("alerts", sa.Column("due", sa.Date()))
    op.add_column("alerts", sa.Column("acknowledged_due", sa.Date()))
    op.add_column("assessments", sa.Column("as_of", sa.Date()))
    op.execute("UPDATE assessments SET as_of = (created_at AT TIME ZONE 'UTC')::date")
    op.alter_column("assessments", "as_of", nullable=False)
    op.add_column("assessments", sa.Column("worst_aircraft", JSONB()))
    op.add_column("standings", sa.Column("attempted_on", sa.Date()))
    op.add_column("standings", sa.Column("software_version", sa.Text()))
    op.execute("UPDATE standings SET attempted_on = '1970-01-01', software_version = ''")
    op.alter_column("standings", "attempted_on", nullable=False)
    op.alter_column("standings", "software_version", nullable=False)
    op.create_table(
        "what_ifs",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("tree_id", sa.BigInteger(), sa.ForeignKey("trees.id"), nullable=False),
        sa.Column("plan_id", sa.BigInteger(), sa.ForeignKey("plans.id"), nullable=False),
        sa.Column("log_position", sa.BigInteger(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("scenario", JSONB(), nullable=False),
        sa.Column("result", JSONB(), nullable=False),
    )
    op.create_index("ix_what_ifs_tree_id", "what_ifs", ["tree_id"])
