"""What a session is known by, its idle limit, and since when a tree is stale"""

from datetime import datetime

import sqlalchemy as sa
from alembic import op

revision = "0019"
down_revision = "0018"


def _moment(name: str) -> sa.Column[datetime]:
    now = sa.text("clock_timestamp()")
    return sa.Column(name, sa.DateTime(timezone=True), server_default=now, nullable=False)


def upgrade() -> None:
    op.execute("DELETE FROM browser_sessions")
    op.add_column("browser_sessions", _moment("created_at"))
    op.add_column("browser_sessions", _moment("last_used_at"))
    op.add_column("browser_sessions", sa.Column("idle_limit", sa.Interval(), nullable=False))
    op.add_column("browser_sessions", sa.Column("address", sa.Text(), nullable=False))
    op.add_column("browser_sessions", sa.Column("user_agent", sa.Text(), nullable=False))
    op.add_column("trees", _moment("stale_since"))
