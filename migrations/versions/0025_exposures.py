"""Links and conditions say how long an event is at risk"""

import sqlalchemy as sa
from alembic import op

revision = "0025"
down_revision = "0024"


def upgrade() -> None:
    op.add_column(
        "links",
        sa.Column("at_risk_time_only", sa.Boolean(), server_default=sa.false(), nullable=False),
    )
    op.add_column("failure_conditions", sa.Column("phase_limited", sa.Boolean(), nullable=True))
