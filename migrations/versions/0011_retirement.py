"""Fleets, trees, components and risk profiles that are retired"""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    for table in ("fleets", "trees", "components"):
        op.add_column(table, sa.Column("retired_because", sa.Text()))
    op.add_column(
        "risk_profiles",
        sa.Column("retired", sa.Boolean(), server_default=sa.false(), nullable=False),
    )
