"""The process's connection pool, and transactions on it."""

from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
from sqlalchemy import Engine, create_engine
from sqlalchemy.orm import Session

POOL_SIZE = 16

_engine: Engine | None = None
_url: str | None = None


def configure(url: str) -> None:
    """`url` is anything that libpq takes, so that every client reads it the same way."""
    global _engine, _url
    if url == _url:
        return
    if _engine is not None:
        _engine.dispose()
    _url = url
    _engine = create_engine(
        "postgresql+psycopg://",
        creator=lambda: psycopg.connect(url, connect_timeout=10),
        pool_size=POOL_SIZE,
        pool_pre_ping=True,
        pool_use_lifo=True,
        hide_parameters=True,
    )


def engine() -> Engine:
    if _engine is None:
        raise RuntimeError("sessions.configure() has not been called")
    return _engine


@contextmanager
def transaction() -> Iterator[Session]:
    """Commits when the block ends without an exception."""
    with Session(engine(), expire_on_commit=False) as session:
        yield session
        session.commit()


@contextmanager
def snapshot() -> Iterator[Session]:
    """Read only, and every query sees the same moment: figures that are read together agree."""
    frozen = engine().execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
    with Session(frozen) as session:
        yield session
