"""Verifications can end, and keep what stood in their way"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0031"
down_revision = "0030"

# Ends each verification whose mitigation the audit log shows to have been rewritten since.
_END_THE_REWRITTEN = r"""
INSERT INTO verification_ends (verification_id, reason, ended_by, ended_at)
SELECT DISTINCT ON (v.id) v.id, 'The mitigation was rewritten.', a.actor, a.at
FROM verifications v
JOIN mitigations m ON m.id = v.mitigation_id
JOIN hazards h ON h.id = m.hazard_id
JOIN trees t ON t.id = h.tree_id
JOIN fleets f ON f.id = t.fleet_id
JOIN audit_entries a ON a.subject = 'fleets/' || f.code || '/hazards/' || h.id
WHERE a.action = 'mitigation.update'
  AND a.after -> 'id' = to_jsonb(m.id)
  AND a.at > v.verified_at
  AND (
    a.before - '{owner,due,description}'::text[]
      <> a.after - '{owner,due,description,summary}'::text[]
    OR regexp_replace(a.before ->> 'description', '\s+', ' ', 'g')
      <> regexp_replace(a.after ->> 'description', '\s+', ' ', 'g')
  )
ORDER BY v.id, a.id
"""


def upgrade() -> None:
    op.add_column(
        "verifications",
        sa.Column("obstacles", ARRAY(sa.Text()), nullable=False, server_default="{}"),
    )
    op.create_table(
        "verification_ends",
        sa.Column(
            "verification_id", sa.BigInteger(), sa.ForeignKey("verifications.id"), primary_key=True
        ),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("ended_by", sa.Text(), nullable=False),
        sa.Column(
            "ended_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
    )
    op.execute(_END_THE_REWRITTEN)
    op.execute(
        "CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON verification_ends "
        "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
    )
