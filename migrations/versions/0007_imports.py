"""Imports that can be previewed and undone"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    json, moment = postgresql.JSONB(none_as_null=True), sa.DateTime(timezone=True)
    op.create_table(
        "imports",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("fleet_id", sa.BigInteger(), nullable=False),
        sa.Column("file_name", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary()),
        sa.Column("table", sa.String(32)),
        sa.Column("choices", json, nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("status", sa.String(32), nullable=False),
        sa.Column("progress", sa.Double()),
        sa.Column("preview", json),
        sa.Column("outcome", json),
        sa.Column("kept_ids", postgresql.ARRAY(sa.BigInteger())),
        sa.Column("uploaded_at", moment, server_default=sa.func.clock_timestamp(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("saved_at", moment),
        sa.Column("undone_by", sa.Text()),
        sa.ForeignKeyConstraint(["fleet_id"], ["fleets.id"], name=op.f("fk_imports_fleet_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_imports")),
    )
    op.create_index(op.f("ix_imports_fleet_id_id"), "imports", ["fleet_id", "id"])
    op.create_table(
        "import_writes",
        sa.Column("import_id", sa.BigInteger(), nullable=False),
        sa.Column("record_id", sa.BigInteger(), nullable=False),
        sa.Column("before", json),
        sa.Column("after", json, nullable=False),
        sa.ForeignKeyConstraint(
            ["import_id"], ["imports.id"], name=op.f("fk_import_writes_import_id")
        ),
        sa.PrimaryKeyConstraint("import_id", "record_id", name=op.f("pk_import_writes")),
    )
    op.create_table(
        "import_mappings",
        sa.Column("fleet_id", sa.BigInteger(), nullable=False),
        sa.Column("table", sa.String(32), nullable=False),
        sa.Column("headings_digest", sa.Text(), nullable=False),
        sa.Column("columns", json, nullable=False),
        sa.ForeignKeyConstraint(
            ["fleet_id"], ["fleets.id"], name=op.f("fk_import_mappings_fleet_id")
        ),
        sa.PrimaryKeyConstraint(
            "fleet_id", "table", "headings_digest", name=op.f("pk_import_mappings")
        ),
    )
