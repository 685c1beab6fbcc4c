"""Uploaded life data tables, and the shape of a component's Bayes prior"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column(
        "components", sa.Column("prior_shape", sa.Double(), server_default="0.5", nullable=False)
    )
    op.create_table(
        "life_tables",
        sa.Column("component_id", sa.BigInteger(), nullable=False),
        sa.Column("file_name", sa.Text(), nullable=False),
        sa.Column("complete_to", sa.Date(), nullable=False),
        sa.Column("columns", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["component_id"], ["components.id"], name=op.f("fk_life_tables_component_id")
        ),
        sa.PrimaryKeyConstraint("component_id", name=op.f("pk_life_tables")),
    )
