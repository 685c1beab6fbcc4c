"""Source files stored once, edits of events, held uploads, and reference probabilities"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    _store_files_once()
    for name in ("reading", "event_edits"):
        op.add_column("tree_revisions", sa.Column(name, postgresql.JSONB(none_as_null=True)))
    op.add_column(
        "tree_revisions",
        sa.Column("notes", postgresql.ARRAY(sa.Text()), server_default="{}", nullable=False),
    )
    op.create_table(
        "held_files",
        *_identity_and_time("held_files"),
        sa.Column("fleet_id", sa.BigInteger(), sa.ForeignKey("fleets.id"), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
    )
    op.create_table(
        "reference_probabilities",
        *_identity_and_time("reference_probabilities"),
        sa.Column(
            "revision_id",
            sa.BigInteger(),
            sa.ForeignKey("tree_revisions.id"),
            nullable=False,
            index=True,
        ),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("probability", sa.Text(), nullable=False),
        sa.Column("source", sa.Text()),
    )


def _identity_and_time(table: str) -> list[sa.schema.SchemaItem]:
    return [
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{table}")),
    ]


def _store_files_once() -> None:
    op.create_table(
        "file_contents",
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name=op.f("pk_file_contents")),
    )
    op.add_column("tree_files", sa.Column("digest", sa.Text()))
    op.add_column(
        "tree_files", sa.Column("kind", sa.String(32), server_default="tree", nullable=False)
    )
    op.execute("UPDATE tree_files SET digest = encode(sha256(content), 'hex')")
    op.execute(
        "INSERT INTO file_contents SELECT DISTINCT ON (digest) digest, content FROM tree_files"
    )
    op.alter_column("tree_files", "digest", nullable=False)
    op.drop_column("tree_files", "content")
    op.create_foreign_key(
        op.f("fk_tree_files_digest"), "tree_files", "file_contents", ["digest"], ["digest"]
    )
