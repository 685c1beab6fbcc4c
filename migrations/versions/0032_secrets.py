"""Secrets are encrypted, and first passwords must be changed"""

revision = "0032"
down_revision = "0031"


def upgrade() -> None:
    pass
