"""Any removal that states hours can hold a record out, and the log's first days are found fast"""

import sqlalchemy as sa
from alembic import op

revision = "0028"
down_revision = "0027"

# As before, but for the condition on which an aircraft's hours get a new version.
_NOTE_REMOVALS = """
CREATE OR REPLACE FUNCTION note_removals() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM renew_hours(ARRAY(
        SELECT DISTINCT aircraft_id FROM changed
        WHERE aircraft_hours IS NOT NULL OR unit_hours IS NOT NULL
    ));
    INSERT INTO log_versions
    SELECT component_id, CASE
        WHEN TG_OP = 'INSERT' AND version IS NOT NULL THEN bit_xor(removal_mark(id, recorded_at))
        ELSE new_version()
    END
    FROM changed LEFT JOIN log_versions USING (component_id) GROUP BY component_id, version
    -- Only here is the row locked: the version that the join read may have been replaced.
    ON CONFLICT (component_id) DO UPDATE SET version = log_versions.version # excluded.version;
    RETURN NULL;
END $$;
"""


def upgrade() -> None:
    op.execute(_NOTE_REMOVALS)
    op.create_index(
        "ix_removals_opening",
        "removals",
        ["fleet_id", "kind", "date"],
        postgresql_where=sa.text("void_reason IS NULL"),
    )
