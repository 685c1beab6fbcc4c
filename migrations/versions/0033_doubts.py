"""Doubts, their acceptances, occurrences, and what an alert was judged by"""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "0033"
down_revision = "0032"


def _id() -> sa.Column[Any]:
    return sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True)


def _texts(*names: str, nullable: bool = False) -> list[sa.Column[Any]]:
    return [sa.Column(name, sa.Text(), nullable=nullable) for name in names]


def _refers(name: str, table: str, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, sa.BigInteger(), sa.ForeignKey(f"{table}.id"), **options)


def _moment(name: str, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, sa.DateTime(timezone=True), **options)


def _stamp(name: str) -> sa.Column[Any]:
    return _moment(name, server_default=sa.text("clock_timestamp()"), nullable=False)


def upgrade() -> None:
    op.create_table(
        "doubts",
        _id(),
        _refers("tree_id", "trees", nullable=False, index=True),
        *_texts("code", "kind", "message", "action"),
        sa.Column("facts", ARRAY(sa.Text()), nullable=False),
        _stamp("raised_at"),
        _refers("raised_in", "assessments", nullable=False),
        _refers("ended_in", "assessments"),
        _moment("ended_at"),
    )
    op.create_table(
        "doubt_acceptances",
        _id(),
        _refers("fleet_id", "fleets", nullable=False, index=True),
        *_texts("code", "message", "reason", "accepted_by"),
        sa.Column("facts", ARRAY(sa.Text()), nullable=False),
        _stamp("accepted_at"),
        _moment("ended_at"),
        *_texts("ended_because", nullable=True),
    )
    for name, table, owner in (
        ("uq_doubts_one_per_tree", "doubts", "tree_id"),
        ("uq_doubt_acceptances_one_in_force", "doubt_acceptances", "fleet_id"),
    ):
        present = sa.text("ended_at IS NULL")
        op.create_index(name, table, [owner, "code"], unique=True, postgresql_where=present)
    op.create_table(
        "occurrences",
        _id(),
        _refers("tree_id", "trees", nullable=False, index=True),
        *_texts("aircraft"),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("failures", JSONB(), nullable=False),
        _stamp("found_at"),
        _moment("ended_at"),
        *_texts("explanation", "explained_by", nullable=True),
        _moment("explained_at"),
    )
    for column in (
        sa.Column("reason", sa.Text()),
        sa.Column("criteria", JSONB()),
        sa.Column("cleared_by_loosening", sa.Boolean(), nullable=False, server_default="false"),
    ):
        op.add_column("alerts", column)
