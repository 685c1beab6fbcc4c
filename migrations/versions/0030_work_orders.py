"""Removals have a work order and know their amended fields; mappings know what was dismissed"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0030"
down_revision = "0029"

# The form's "Work order or other reference" was stored as the external id, which stays as well.
_WORK_ORDERS_OF_FORMS = """
UPDATE removals SET work_order = external_id WHERE form_key IS NOT NULL AND external_id IS NOT NULL
"""
_AMENDED_FIELDS = """
UPDATE removals SET amended_fields = amended.fields
FROM (
    SELECT (entry.after ->> 'id')::bigint AS id, array_agg(DISTINCT field.key) AS fields
    FROM audit_entries AS entry, jsonb_each(entry.after) AS field
    WHERE entry.action = 'removal.update'
        AND field.value IS DISTINCT FROM entry.before -> field.key
        AND (entry.fleet_id, entry.log_position) NOT IN (
            SELECT fleet_id, log_position FROM audit_entries
            WHERE action IN ('table.import', 'import.undo') AND log_position IS NOT NULL
        )
    GROUP BY 1
) AS amended
WHERE removals.id = amended.id
"""


def upgrade() -> None:
    op.add_column("removals", sa.Column("work_order", sa.Text()))
    for table, column in (("removals", "amended_fields"), ("import_mappings", "dismissed")):
        op.add_column(
            table, sa.Column(column, ARRAY(sa.Text()), nullable=False, server_default="{}")
        )
    op.execute(_WORK_ORDERS_OF_FORMS)
    op.execute(_AMENDED_FIELDS)
    op.create_index(
        "ix_audit_entries_changes",
        "audit_entries",
        ["fleet_id", "action"],
        postgresql_where=sa.text("action NOT LIKE '%.create'"),
    )
