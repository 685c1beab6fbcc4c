"""What reproducing an assessment needs"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.add_column("assessments", sa.Column("node_budget", sa.BigInteger()))
    op.create_table(
        "former_life_tables",
        sa.Column("digest", sa.Text(), primary_key=True),
        sa.Column("columns", JSONB(), nullable=False),
    )
