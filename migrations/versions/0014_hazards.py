"""Hazards, mitigations and risk acceptance"""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "0014"
down_revision = "0013"


def _id() -> sa.Column[Any]:
    return sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True)


def _required(kind: sa.types.TypeEngine[Any], *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _refers(name: str, table: str, **options: Any) -> sa.Column[Any]:
    options = {"nullable": False} | options
    return sa.Column(name, sa.BigInteger(), sa.ForeignKey(f"{table}.id"), **options)


def _stamp(name: str) -> sa.Column[Any]:
    now = sa.text("clock_timestamp()")
    return sa.Column(name, sa.DateTime(timezone=True), server_default=now, nullable=False)


def upgrade() -> None:
    op.add_column(
        "users", sa.Column("authorities", ARRAY(sa.Text()), nullable=False, server_default="{}")
    )
    op.add_column("api_tokens", _refers("user_id", "users", nullable=True))
    op.create_table(
        "hazards",
        _id(),
        _refers("tree_id", "trees", index=True),
        *_required(sa.Text(), "title", "description", "target_cell", "opened_by"),
        _stamp("opened_at"),
        _refers("assessment_id", "assessments"),
        *_required(JSONB(), "initial", "evidence"),
        sa.Column("no_action", JSONB()),
        sa.Column("closure", JSONB()),
        *_required(sa.Boolean(), "in_breach"),
        sa.Column("reopened_at", sa.DateTime(timezone=True)),
        sa.Column("reopened_because", sa.Text()),
    )
    op.create_table(
        "hazard_alerts",
        _refers("alert_id", "alerts", primary_key=True),
        _refers("hazard_id", "hazards", index=True),
        *_required(JSONB(), "snapshot"),
    )
    op.create_table(
        "mitigations",
        _id(),
        _refers("hazard_id", "hazards", index=True),
        *_required(sa.String(32), "kind", "state"),
        *_required(sa.Text(), "description", "owner"),
        *_required(sa.Date(), "due"),
        sa.Column("done_on", sa.Date()),
        _refers("what_if_id", "what_ifs", nullable=True),
    )
    op.create_table(
        "verifications",
        _id(),
        _refers("mitigation_id", "mitigations", index=True),
        _refers("assessment_id", "assessments"),
        *_required(JSONB(), "figure", "comparison"),
        *_required(sa.Boolean(), "effective"),
        *_required(sa.Text(), "note", "verified_by"),
        _stamp("verified_at"),
    )
    op.create_table(
        "acceptances",
        _id(),
        _refers("hazard_id", "hazards", index=True),
        _refers("assessment_id", "assessments"),
        *_required(JSONB(), "figure"),
        *_required(sa.Boolean(), "eliminated"),
        *_required(sa.Text(), "authority", "rationale", "accepted_by"),
        sa.Column("expires_on", sa.Date()),
        _stamp("accepted_at"),
    )
    op.create_table(
        "acceptance_ends",
        _refers("acceptance_id", "acceptances", primary_key=True),
        *_required(sa.String(32), "state"),
        *_required(sa.Text(), "reason", "ended_by"),
        _stamp("ended_at"),
    )
    for table in ("hazard_alerts", "verifications", "acceptances", "acceptance_ends"):
        op.execute(
            f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )
