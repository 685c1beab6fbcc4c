"""Brings a database to the schema of this version."""

import psycopg
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine, NullPool, create_engine, func, select
from sqlalchemy.exc import DBAPIError

from app.errors import CutwatchError
from app.resources import resource_folder

_MIGRATION_LOCK = int.from_bytes(b"cutwatch")


def migrate(url: str) -> None:
    """Apply the missing revisions, all or none. Processes that come together take turns."""
    config = Config()
    config.set_main_option("script_location", str(resource_folder("migrations")).replace("%", "%%"))
    try:
        with unpooled_engine(url).begin() as connection:
            connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            _refuse_newer_schema(connection, config)
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
    except DBAPIError as error:
        raise CutwatchError(
            f"Cannot migrate the database, which is unchanged: {error.orig}"
        ) from error


def unpooled_engine(url: str) -> Engine:
    return create_engine(
        "postgresql+psycopg://", creator=lambda: psycopg.connect(url), poolclass=NullPool
    )


def is_modelled(name: str | None, kind: str, _parents: object) -> bool:
    """Alembic's `include_name`: the job queue's tables have no models, and must not be dropped."""
    return not (kind == "table" and name is not None and name.startswith("procrastinate_"))


def _refuse_newer_schema(connection: Connection, config: Config) -> None:
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    current = MigrationContext.configure(connection).get_current_revision()
    if current is not None and current not in known:
        raise CutwatchError(
            f"The database has schema revision {current}, from a later version of Cutwatch. "
            "Install that version or a newer one."
        )
