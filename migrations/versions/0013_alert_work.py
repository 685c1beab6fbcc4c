"""Assignment and recovery of alerts, the cause of a worker's write, and unchangeable history"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    for column in (
        sa.Column("assignee", sa.Text()),
        sa.Column("recovering_since", sa.Date()),
        sa.Column("marks", JSONB(), nullable=False, server_default="{}"),
        sa.Column("told_channels", ARRAY(sa.BigInteger()), nullable=False, server_default="{}"),
    ):
        op.add_column("alerts", column)
    op.add_column("audit_entries", sa.Column("caused_by", sa.Text()))
    for table in ("audit_entries", "assessments", "plans", "risk_profiles", "what_ifs"):
        op.execute(
            f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )
