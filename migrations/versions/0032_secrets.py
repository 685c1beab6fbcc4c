"""Secrets are encrypted, first passwords must be changed, and late forms are kept"""

import sqlalchemy as sa
from alembic import op

from app.database.encryption import encrypt_plain_secrets

revision = "0032"
down_revision = "0031"

# `serve` made the first admin, and gave it a new password at each start until its first sign-in.
# So only a later change, or one from outside the command line, is surely a person's own.
_MARK_FIRST_PASSWORD = """
    WITH own AS (SELECT * FROM audit_entries WHERE subject = 'users/admin')
    UPDATE users SET must_change_password = true
    WHERE username = 'admin' AND id = (SELECT min(id) FROM users) AND issuer IS NULL
        AND EXISTS (
            SELECT FROM own WHERE action = 'user.create' AND actor = 'cutwatch:command-line'
        )
        AND NOT EXISTS (
            SELECT FROM own WHERE after ->> 'password_changed' = 'true' AND (
                actor <> 'cutwatch:command-line'
                OR id > (SELECT min(id) FROM own WHERE action = 'user.sign_in')
            )
        )
"""
_NOTE_LAST_SINGLE_SIGN_ON = """
    UPDATE users SET access_confirmed_at = (
        SELECT CASE action WHEN 'user.sign_in' THEN at END FROM audit_entries
        WHERE subject = 'users/' || username AND action IN ('user.sign_in', 'user.refuse')
        ORDER BY audit_entries.id DESC LIMIT 1
    )
    WHERE issuer IS NOT NULL
"""


def upgrade() -> None:
    moment = sa.DateTime(timezone=True)
    op.add_column(
        "users",
        sa.Column("must_change_password", sa.Boolean(), server_default="false", nullable=False),
    )
    op.add_column("users", sa.Column("access_confirmed_at", moment))
    op.add_column("channels", sa.Column("off_since_restore", moment))
    op.create_table(
        "kept_forms",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("key_hash", sa.Text(), nullable=False),
        sa.Column("user_id", sa.BigInteger(), nullable=False),
        sa.Column(
            "created_at", moment, server_default=sa.text("clock_timestamp()"), nullable=False
        ),
        sa.Column("encrypted_content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name="fk_kept_forms_user_id"),
        sa.PrimaryKeyConstraint("id", name="pk_kept_forms"),
        sa.UniqueConstraint("key_hash", name="uq_kept_forms_key_hash"),
    )
    op.execute(_MARK_FIRST_PASSWORD)
    op.execute(_NOTE_LAST_SINGLE_SIGN_ON)
    connection = op.get_bind().connection.driver_connection
    assert connection is not None
    encrypt_plain_secrets(connection)
