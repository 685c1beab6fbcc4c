"""Assessments that differ only in numbers share a series"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0021"
down_revision = "0020"

_SHARED = "tree_id, plan_id, as_of, software_version, node_budget, basis, cell, risk, breach"
# Each stored assessment becomes a series of its own.
_MOVE = f"""
INSERT INTO assessment_series (id, {_SHARED}, first_inputs, first_worst_aircraft)
SELECT id, {_SHARED}, inputs, worst_aircraft FROM assessments;

SELECT setval(pg_get_serial_sequence('assessment_series', 'id'), max(id)) FROM assessment_series;

UPDATE standings SET weibull_fits = (
    SELECT coalesce(
        jsonb_object_agg(key, jsonb_build_array(value->'law'->'beta', value->'law'->'eta')), '{{}}'
    )
    FROM assessments, jsonb_each(inputs->'rates')
    WHERE id = assessment_id AND value->>'method' = 'weibull'
);

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON assessment_series
FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
"""


def upgrade() -> None:
    op.create_table(
        "assessment_series",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("tree_id", sa.BigInteger(), sa.ForeignKey("trees.id"), nullable=False),
        sa.Column("plan_id", sa.BigInteger(), sa.ForeignKey("plans.id"), nullable=False),
        sa.Column("as_of", sa.Date(), nullable=False),
        sa.Column("software_version", sa.Text(), nullable=False),
        sa.Column("node_budget", sa.BigInteger()),
        sa.Column("basis", sa.String(32), nullable=False),
        sa.Column("cell", sa.Text(), nullable=False),
        sa.Column("risk", sa.String(32), nullable=False),
        sa.Column("breach", sa.Boolean(), nullable=False),
        sa.Column("first_inputs", JSONB(), nullable=False),
        sa.Column("first_worst_aircraft", JSONB()),
    )
    op.create_index("ix_assessment_series_tree_id_id", "assessment_series", ["tree_id", "id"])
    op.add_column(
        "standings", sa.Column("weibull_fits", JSONB(), nullable=False, server_default="{}")
    )
    op.execute(_MOVE)
    _slim_assessments()


def _slim_assessments() -> None:
    """In a new table, since dropped columns would still take room in every row."""
    references = (
        op.get_bind()
        .execute(
            sa.text(
                "SELECT conrelid::regclass::text, conname, pg_get_constraintdef(oid) "
                "FROM pg_constraint WHERE confrelid = 'assessments'::regclass"
            )
        )
        .all()
    )
    op.execute(
        "CREATE TEMPORARY TABLE moved ON COMMIT DROP AS "
        "SELECT id, created_at, log_position, probability, lower_bound FROM assessments; "
        "DROP TABLE assessments CASCADE"
    )
    op.create_table(
        "assessments",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column(
            "series_id", sa.BigInteger(), sa.ForeignKey("assessment_series.id"), nullable=False
        ),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            nullable=False,
            server_default=sa.func.clock_timestamp(),
        ),
        sa.Column("log_position", sa.BigInteger(), nullable=False),
        sa.Column("probability", sa.Double(), nullable=False),
        sa.Column("lower_bound", sa.Double()),
        sa.Column("input_changes", sa.LargeBinary(), nullable=False),
        sa.Column("worst_aircraft_changes", sa.LargeBinary(), nullable=False),
    )
    op.create_index(None, "assessments", ["series_id"])
    op.execute("""
        INSERT INTO assessments
        SELECT id, id, created_at, log_position, probability, lower_bound, '', '' FROM moved;

        SELECT setval(pg_get_serial_sequence('assessments', 'id'), max(id)) FROM assessments;

        CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON assessments
        FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
    """)
    for table, name, definition in references:
        op.execute(f"ALTER TABLE {table} ADD CONSTRAINT {name} {definition}")
