"""From the settings to a database that is running and migrated."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import psycopg

from app.database.backup import back_up
from app.database.embedded import EmbeddedDatabase
from app.database.migrate import migrate
from app.kit.errors import CutwatchError
from app.settings import Settings

OLDEST_POSTGRESQL = 15

_SCHEME = re.compile(r"postgres(ql)?(\+\w+)?://")


@contextmanager
def open_database(settings: Settings) -> Iterator[str]:
    """Yield the URL of a running database, migrated to this version's schema."""
    with running_database(settings) as url:
        save = partial(_back_up_embedded, url, settings.data_dir)
        migrate(url, before=None if settings.database_url else save)
        yield url


def _back_up_embedded(url: str, data_dir: Path, revision: str) -> None:
    folder = data_dir.expanduser() / "backups"
    folder.mkdir(0o700, exist_ok=True)
    path = folder / f"schema-{revision}-{datetime.now(UTC):%Y%m%d-%H%M%S}.zip"
    back_up(url, path)
    logging.getLogger(__name__).warning("Saved the database to %s before migrating it.", path)


@contextmanager
def running_database(settings: Settings) -> Iterator[str]:
    """Give the plain `postgresql://` URL of the external database, or else of the embedded one."""
    with (
        nullcontext(plain_url(settings.database_url))
        if settings.database_url
        else EmbeddedDatabase(settings.data_dir).running()
    ) as url:
        _check_server(url)
        yield url


def plain_url(url: str) -> str:
    url = url.strip()
    if scheme := _SCHEME.match(url):
        url = f"postgresql://{url[scheme.end() :]}"
        with suppress(psycopg.ProgrammingError):  # Its message quotes the password.
            parts = psycopg.conninfo.conninfo_to_dict(url)
            # A bare @ or / in the password would move some of it into these, and so into messages.
            if "@" not in f"{parts.get('host')}{parts.get('port')}{parts.get('dbname')}":
                return url
    raise CutwatchError(
        "CUTWATCH_DATABASE_URL must look like postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
        "with any @, / or % in the password percent-encoded."
    )


def _check_server(url: str) -> None:
    try:
        with psycopg.connect(url, connect_timeout=10) as connection:
            version = connection.info.server_version // 10_000
            encoding = connection.info.parameter_status("server_encoding")
    except psycopg.Error as error:
        raise CutwatchError(f"Cannot connect to the database: {error}") from error
    if version < OLDEST_POSTGRESQL:
        raise CutwatchError(
            f"The database runs PostgreSQL {version}; Cutwatch needs {OLDEST_POSTGRESQL} or later."
        )
    if encoding != "UTF8":
        raise CutwatchError(f"The database's encoding is {encoding}; Cutwatch needs UTF8.")
