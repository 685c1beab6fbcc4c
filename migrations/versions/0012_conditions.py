"""Failure conditions, and the methods, reasons and approvals of plans"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0012"
down_revision = "0011"

_CONDITIONS_FROM_TREES = """
INSERT INTO failure_conditions (fleet_id, code, name, severity)
SELECT fleet_id, code, name, severity FROM trees ORDER BY id;
UPDATE trees SET condition_id = c.id FROM failure_conditions c
WHERE (c.fleet_id, c.code) = (trees.fleet_id, trees.code)
"""
# Nobody knows the methods of the versions so far, so a new one records today's.
_RECORD_METHODS = """
UPDATE plans SET reason = a.after ->> 'reason'
FROM audit_entries a, trees t, fleets f
WHERE t.id = plans.tree_id AND f.id = t.fleet_id AND a.action = 'plan.create'
  AND a.subject = 'fleets/' || f.code || '/trees/' || t.code || '/plan'
  AND a.after ->> 'version' = plans.version::text AND a.after ->> 'reason' IS NOT NULL;
INSERT INTO plans
    (tree_id, version, revision_id, created_by, parameters, selection, reason, methods)
SELECT DISTINCT ON (tree_id) tree_id, version + 1, revision_id, 'cutwatch:upgrade', parameters,
    selection, 'Records the rate methods in force', (
        SELECT coalesce(jsonb_object_agg(c.id, jsonb_build_object(
            'component', c.code, 'rate_method', c.rate_method,
            'prior_shape', CASE WHEN c.rate_method = 'bayes' THEN c.prior_shape END)), '{}')
        FROM links JOIN components c ON c.id = component_id WHERE links.tree_id = plans.tree_id)
FROM plans ORDER BY tree_id, version DESC
"""
_PROFILE_AUTHORS = """
UPDATE risk_profiles SET created_by = a.actor FROM audit_entries a
WHERE a.subject = 'risk-profiles/' || code AND a.after ->> 'version' = version::text
"""
_KEEP_APPROVALS = """
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE restrict_violation USING MESSAGE = TG_TABLE_NAME || ' is append-only: no ' || TG_OP;
END $$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON plan_approvals
FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()
"""


def upgrade() -> None:
    _conditions()
    _plans()
    op.add_column("risk_profiles", sa.Column("created_by", sa.Text()))
    op.execute(_PROFILE_AUTHORS)


def _conditions() -> None:
    op.create_table(
        "failure_conditions",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("fleet_id", sa.BigInteger(), sa.ForeignKey("fleets.id"), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("severity", sa.String(32), nullable=False),
        *(sa.Column(name, sa.Text()) for name in ("system", "function", "flight_phase", "effects")),
    )
    op.create_index(
        "uq_failure_conditions_code",
        "failure_conditions",
        ["fleet_id", sa.text("lower(code)")],
        unique=True,
    )
    op.add_column(
        "trees", sa.Column("condition_id", sa.BigInteger(), sa.ForeignKey("failure_conditions.id"))
    )
    op.execute(_CONDITIONS_FROM_TREES)
    op.alter_column("trees", "condition_id", nullable=False)
    op.create_unique_constraint("uq_trees_condition_id", "trees", ["condition_id"])
    op.drop_column("trees", "name")
    op.drop_column("trees", "severity")


def _plans() -> None:
    op.add_column("plans", sa.Column("reason", sa.Text(), nullable=False, server_default=""))
    op.add_column("plans", sa.Column("methods", JSONB()))
    op.execute(_RECORD_METHODS)
    op.create_table(
        "plan_approvals",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column(
            "plan_id", sa.BigInteger(), sa.ForeignKey("plans.id"), nullable=False, index=True
        ),
        sa.Column(
            "approved_at",
            sa.DateTime(timezone=True),
            nullable=False,
            server_default=sa.func.clock_timestamp(),
        ),
        sa.Column("approved_by", sa.Text(), nullable=False),
        sa.Column("by_author", sa.Boolean(), nullable=False),
        sa.Column("comment", sa.Text(), nullable=False),
    )
    op.execute(_KEEP_APPROVALS)
    op.create_table(
        "review_notices",
        sa.Column("plan_id", sa.BigInteger(), sa.ForeignKey("plans.id"), primary_key=True),
        sa.Column("due_on", sa.Date(), primary_key=True),
    )
