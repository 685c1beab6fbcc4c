from contextlib import contextmanager
from functools import partial

import psycopg


@contextmanager
def emptier(url, kept="alembic_version"):
    """Gives a function that deletes every row, but for the tables whose names match `kept`."""
    with psycopg.connect(url, autocommit=True) as owner:
        # Skips foreign keys and triggers.
        owner.execute("SET session_replication_role = replica")
        found = owner.execute(
            "SELECT relname, relkind FROM pg_class WHERE relnamespace = 'public'::regnamespace "
            "AND relkind IN ('r', 'S') AND relname !~ %s",
            [kept],
        )
        statements = {"r": "DELETE FROM {}", "S": "SELECT setval('{}', 1, false)"}
        yield partial(owner.execute, ";".join(statements[kind].format(n) for n, kind in found))
