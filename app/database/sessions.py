"""The process's connection pool, and transactions on it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from psycopg.types.json import set_json_dumps, set_json_loads
from pydantic_core import from_json, to_json
from sqlalchemy import Engine, create_engine
from sqlalchemy.orm import Session

POOL_SIZE = 16
# A worker that has been silent for so long is taken for dead.
PRESUMED_DEAD_SECONDS = 15
# A machine that is lost closes no connection. By default its peer would wait for two hours, and
# the database would keep its locks as long. With these, either end gives up in 19 s.
CONNECTION_OPTIONS: dict[str, Any] = {
    "connect_timeout": 10,
    "keepalives_idle": 10,
    "keepalives_interval": 3,
    "keepalives_count": 3,
}
NOTICE_LOST_CLIENT = (
    "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 3; SET tcp_keepalives_count = 3"
)

# Whatever an external server's defaults: days are UTC's, psycopg reads only ISO times, a figure
# keeps all its digits, and a writer that waited for a lock sees what the last one wrote. No query
# of ours runs long enough to repay compiling it.
_SESSION_SETTINGS = """
    SET timezone = 'UTC'; SET datestyle = 'ISO'; SET extra_float_digits = 1;
    SET default_transaction_isolation = 'read committed'; SET jit = off
"""

_engine: Engine | None = None
_url: str | None = None


def configure(url: str) -> None:
    """Point the process's pool at a database. `url` is anything that libpq takes."""
    global _engine, _url
    if url == _url:
        return
    if _engine is not None:
        _engine.dispose()
    _url = url
    _engine = create_engine(
        "postgresql+psycopg://",
        creator=lambda: _connect(url),
        pool_size=POOL_SIZE,
        pool_pre_ping=True,
        pool_use_lifo=True,
        hide_parameters=True,
    )


def _connect(url: str) -> psycopg.Connection:
    connection = psycopg.connect(url, client_encoding="UTF8", **CONNECTION_OPTIONS)
    # Several times faster than the standard library's, and as exact.
    set_json_dumps(to_json, connection)
    set_json_loads(from_json, connection)
    connection.execute(f"{_SESSION_SETTINGS}; {NOTICE_LOST_CLIENT}")
    connection.commit()
    return connection


def engine() -> Engine:
    if _engine is None:
        raise RuntimeError("sessions.configure() has not been called")
    return _engine


@contextmanager
def transaction() -> Iterator[Session]:
    """Open a session that commits when the block ends without an exception."""
    with Session(engine(), expire_on_commit=False) as session:
        yield session
        session.commit()


@contextmanager
def snapshot() -> Iterator[Session]:
    """Open a read-only session whose queries all see the same moment, so that figures agree."""
    frozen = engine().execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
    with Session(frozen, info={"snapshot": True}) as session:
        yield session


def set_idle_timeout(session: Session) -> None:
    """Have the server end this transaction if its worker hangs, so that its locks are freed."""
    limit = f"SET LOCAL idle_in_transaction_session_timeout = '{PRESUMED_DEAD_SECONDS} s'"
    session.connection().exec_driver_sql(limit)


def is_snapshot(session: Session) -> bool:
    return "snapshot" in session.info
