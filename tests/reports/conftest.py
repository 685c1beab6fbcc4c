from contextlib import contextmanager
from datetime import timedelta

import pytest
from sqlalchemy import text

from app.clock import today
from app.database.sessions import transaction
from tests.support.clock import on_day

_MOMENTS = """
SELECT table_name, column_name FROM information_schema.columns
WHERE table_schema = 'public' AND data_type = 'timestamp with time zone'
  AND table_name IN (SELECT tablename FROM pg_tables)
  AND table_name NOT LIKE 'procrastinate%' AND column_name NOT LIKE 'expire%'
"""
_CLOSURES = """
UPDATE hazards
SET closure = jsonb_set(closure, '{at}', to_jsonb((closure ->> 'at')::timestamptz - :back))
WHERE (closure ->> 'at')::timestamptz >= :began
"""


@pytest.fixture
def days_ago(database_url):
    """In the block it is an earlier day, which it yields. The database's stamps are moved there."""

    @contextmanager
    def then(days):
        day, back = today() - timedelta(days=days), timedelta(days=days)
        with on_day(day):
            yield day
        given = {"back": back, "began": day + back}
        with transaction() as session:
            # Turns off the triggers that keep history from being changed.
            session.execute(text("SET LOCAL session_replication_role = replica"))
            for table, name in session.execute(text(_MOMENTS)).all():
                move = f'UPDATE {table} SET "{name}" = "{name}" - :back WHERE "{name}" >= :began'
                session.execute(text(move), given)
            session.execute(text(_CLOSURES), given)

    return then
