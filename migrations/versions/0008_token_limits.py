"""Tokens that expire, tokens and users limited to fleets, and external ids of readings"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("api_tokens", sa.Column("expires_at", sa.DateTime(timezone=True)))
    op.add_column("api_tokens", sa.Column("fleets", ARRAY(sa.Text())))
    op.add_column("users", sa.Column("fleets", ARRAY(sa.Text())))
    op.create_table(
        "reading_references",
        sa.Column(
            "reading_id",
            sa.BigInteger(),
            sa.ForeignKey("readings.id", ondelete="CASCADE"),
            primary_key=True,
        ),
        sa.Column("fleet_id", sa.BigInteger(), sa.ForeignKey("fleets.id"), nullable=False),
        sa.Column("external_id", sa.Text(), nullable=False),
        sa.UniqueConstraint(
            "fleet_id", "external_id", name="uq_reading_references_fleet_id_external_id"
        ),
    )
