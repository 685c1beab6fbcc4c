"""What fixed probabilities are per, decisions on drastic revisions, and checks of old readings"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0026"
down_revision = "0025"


def upgrade() -> None:
    for column in (
        sa.Column("probabilities_per", sa.String(32)),
        sa.Column("proposed_severity", sa.String(32)),
        sa.Column("proposed_name", sa.Text()),
        sa.Column("consented", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("edit_of", sa.Integer()),
        sa.Column("restores_plan", sa.Integer()),
        sa.Column(
            "drastic_changes", postgresql.ARRAY(sa.Text()), server_default="{}", nullable=False
        ),
        sa.Column("adoption", sa.String(32)),
        sa.Column("reading_is_current", sa.Boolean()),
        sa.Column("overtaken_id", sa.BigInteger(), sa.ForeignKey("tree_revisions.id")),
    ):
        op.add_column("tree_revisions", column)
    op.add_column(
        "trees",
        sa.Column("converts_clocks", sa.Boolean(), server_default=sa.false(), nullable=False),
    )
