"""Reports and their schedules"""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    op.create_table(
        "report_schedules",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("fleet_id", sa.BigInteger(), sa.ForeignKey("fleets.id"), nullable=False),
        sa.Column("tree_id", sa.BigInteger(), sa.ForeignKey("trees.id", ondelete="CASCADE")),
        sa.Column("frequency", sa.String(32), nullable=False),
        sa.Column("format", sa.String(32), nullable=False),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("covers_from", sa.Date(), nullable=False),
        sa.Column("due_on", sa.Date(), nullable=False),
        sa.Column("queued_at", sa.DateTime(timezone=True)),
        sa.Column("error", sa.Text()),
        sa.UniqueConstraint(
            "fleet_id",
            "tree_id",
            "frequency",
            "format",
            name=op.f("uq_report_schedules_fleet_id_tree_id_frequency_format"),
            postgresql_nulls_not_distinct=True,
        ),
    )
    op.create_table(
        "archived_reports",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column(
            "fleet_id", sa.BigInteger(), sa.ForeignKey("fleets.id"), nullable=False, index=True
        ),
        sa.Column("tree", sa.Text()),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            nullable=False,
            server_default=sa.func.clock_timestamp(),
        ),
        sa.Column("period_start", sa.Date(), nullable=False),
        sa.Column("period_end", sa.Date(), nullable=False),
        sa.Column("format", sa.String(32), nullable=False),
        sa.Column("file_name", sa.Text(), nullable=False),
        sa.Column("verdict", sa.Text(), nullable=False),
        sa.Column("up_to_date", sa.Boolean(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
    )
    op.execute(
        "CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON archived_reports "
        "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
    )
