"""Doubts, their acceptances, and occurrences"""

revision = "0033"
down_revision = "0032"


def upgrade() -> None:
    pass
