"""Brings a database to the schema of this version."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

import psycopg
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine, NullPool, create_engine, func, select
from sqlalchemy.exc import DBAPIError

from app.kit.errors import CutwatchError
from app.kit.resources import resource_folder

_MIGRATION_LOCK = int.from_bytes(b"cutwatch")


def migrate(url: str, before: Callable[[str], None] | None = None) -> None:
    """Apply the missing revisions, all or none.

    `before` is given the present revision of a database that is about to change.
    """
    try:
        with migrating(url) as connection:
            current = MigrationContext.configure(connection).get_current_revision()
            if current is not None and not is_known_revision(current):
                raise CutwatchError(
                    f"The database has schema revision {current}, from a later version of "
                    "Cutwatch. Install that version or a newer one."
                )
            if before and current and current != latest_revision():
                before(current)
            upgrade(connection)
    except DBAPIError as error:
        raise CutwatchError(
            f"Cannot migrate the database, which is unchanged: {error.orig}"
        ) from error


@contextmanager
def migrating(url: str) -> Iterator[Connection]:
    """Open a transaction that holds the migration lock, so that one process migrates at a time."""
    with unpooled_engine(url).begin() as connection:
        connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        yield connection


def upgrade(connection: Connection, revision: str = "head") -> None:
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, revision)


def latest_revision() -> str | None:
    return _scripts().get_current_head()


def is_known_revision(revision: str) -> bool:
    return any(script.revision == revision for script in _scripts().walk_revisions())


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(resource_folder("migrations")).replace("%", "%%"))
    return config


@cache
def _scripts() -> ScriptDirectory:
    return ScriptDirectory.from_config(_config())


def unpooled_engine(url: str) -> Engine:
    return create_engine(
        "postgresql+psycopg://", creator=lambda: psycopg.connect(url), poolclass=NullPool
    )


def is_modelled(name: str | None, kind: str, _parents: object) -> bool:
    """Tell Alembic to ignore the job queue's tables, which have no models (`include_name`)."""
    return not (kind == "table" and name is not None and name.startswith("procrastinate_"))
