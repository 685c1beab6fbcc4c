"""Accounts from an identity provider"""

import sqlalchemy as sa
from alembic import op

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    op.add_column("users", sa.Column("issuer", sa.Text()))
    op.add_column("users", sa.Column("subject", sa.Text()))
    op.alter_column("users", "password_hash", nullable=True)
    op.create_unique_constraint("uq_users_issuer_subject", "users", ["issuer", "subject"])
    op.create_check_constraint(
        "ck_users_one_way_in", "users", "(issuer IS NULL) <> (password_hash IS NULL)"
    )
