"""From the settings to a database that is running and migrated."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress

import psycopg

from app.database.embedded import EmbeddedDatabase
from app.database.migrate import migrate
from app.errors import CutwatchError
from app.settings import Settings

OLDEST_POSTGRESQL = 15

_SCHEME = re.compile(r"postgres(ql)?(\+\w+)?://")


@contextmanager
def open_database(settings: Settings) -> Iterator[str]:
    """As `running_database`, migrated to this version's schema."""
    with running_database(settings) as url:
        migrate(url)
        yield url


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
