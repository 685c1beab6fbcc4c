"""Backs up and restores a database, as one zip of COPY text.

Any supported PostgreSQL and any later Cutwatch can load it. pg_dump's output would not load into an
older PostgreSQL than the one that made it.
"""

import os
import tempfile
import zlib
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any, Literal
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import psycopg
from psycopg import sql
from pydantic import BaseModel, ValidationError
from sqlalchemy.exc import DBAPIError

from app import __version__
from app.database.encryption import encrypt_plain_secrets
from app.database.migrate import is_known_revision, migrating, upgrade
from app.kit.errors import CutwatchError

_TURN_OFF_CHANNELS = """
    WITH turned_off AS (
        UPDATE channels SET enabled = false, off_since_restore = now() WHERE enabled RETURNING id
    )
    INSERT INTO audit_entries (actor, request, action, subject, before, after)
    SELECT 'cutwatch:command-line', 'cutwatch restore', 'channel.update',
        'notifications/channels/' || id, '{"enabled": true}', '{"enabled": false}'
    FROM turned_off ORDER BY id
"""
# A test is sent even to a channel that is off.
_DISMISS_WAITING_TESTS = """
    UPDATE deliveries SET state = 'dismissed', next_try_at = NULL FROM messages
    WHERE messages.id = message_id AND event_type = 'channel.test' AND state = 'pending'
"""


Connection = psycopg.Connection[Any]

_MANIFEST = "manifest.json"
_CHUNK = 2**20
_LEFT_OUT = (
    # The migrations write it.
    "alembic_version",
    # Triggers write these as the rest is loaded.
    "procrastinate_events",
    "hours_versions",
    "log_versions",
    # Only the browser that sent one can read it, and for a day.
    "kept_forms",
)
_PORTABLE_TEXT = "SET LOCAL DateStyle = ISO; SET LOCAL extra_float_digits = 3"
_TABLES = """
    SELECT relname, array_agg(attname::text ORDER BY attnum)
    FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
    WHERE relnamespace = current_schema()::regnamespace AND relkind = 'r'
        AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
    GROUP BY relname ORDER BY relname
"""
_SEQUENCES = """
    SELECT sequencename, last_value FROM pg_sequences
    WHERE schemaname = current_schema() AND last_value IS NOT NULL
"""
_FOREIGN_KEYS = """
    SELECT conrelid::regclass::text, conname, pg_get_constraintdef(oid) FROM pg_constraint
    WHERE contype = 'f' AND connamespace = current_schema()::regnamespace
"""


class Table(BaseModel):
    columns: list[str]
    rows: int


class Manifest(BaseModel):
    format: Literal["cutwatch-backup-1"]
    software_version: str
    schema_revision: str
    made_at: datetime
    tables: dict[str, Table]
    sequences: dict[str, int]

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables.values())


def _copy(
    table: str, columns: list[str], direction: Literal["TO STDOUT", "FROM STDIN"]
) -> sql.Composed:
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    return sql.SQL("COPY {} ({}) {}").format(sql.Identifier(table), names, sql.SQL(direction))


def back_up(url: str, path: Path) -> Manifest:
    """Write a backup from one snapshot, while others go on writing. No partial file is left."""
    if path.exists():
        raise CutwatchError(f"{path} already exists. Choose another name.")
    try:
        # Such a file is private to its owner, as password hashes must be.
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
            try:
                manifest = _write(url, draft)
                draft.flush()
                os.fsync(draft.fileno())
                Path(draft.name).rename(path)
            finally:
                Path(draft.name).unlink(missing_ok=True)
    except OSError as error:
        raise CutwatchError(f"Cannot write {path}: {error.strerror}.") from error
    except psycopg.Error as error:
        raise CutwatchError(f"The database failed, so no backup was made: {error}") from error
    return manifest


def _write(url: str, file: IO[bytes]) -> Manifest:
    with psycopg.connect(url) as connection, ZipFile(file, "w", ZIP_DEFLATED, True, 1) as archive:
        connection.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        connection.execute(_PORTABLE_TEXT)
        found: dict[str, list[str]] = dict(connection.execute(_TABLES).fetchall())
        if "alembic_version" not in found:
            raise CutwatchError("This database has never been used by Cutwatch.")
        [(revision,)] = connection.execute("SELECT version_num FROM alembic_version")
        tables = {
            name: Table(columns=columns, rows=_save_table(connection, archive, name, columns))
            for name, columns in found.items()
            if name not in _LEFT_OUT
        }
        manifest = Manifest(
            format="cutwatch-backup-1",
            software_version=__version__,
            schema_revision=revision,
            made_at=datetime.now(UTC),
            tables=tables,
            # Read last: sequences ignore snapshots, and must be past every id that was saved.
            sequences=dict(connection.execute(_SEQUENCES).fetchall()),
        )
        archive.writestr(_MANIFEST, manifest.model_dump_json(indent=1))
    return manifest


def _save_table(connection: Connection, archive: ZipFile, name: str, columns: list[str]) -> int:
    with connection.transaction(force_rollback=True), connection.cursor() as cursor:
        if name == "channels":
            # For a database that is not migrated yet. The rollback leaves it as it was.
            encrypt_plain_secrets(connection)
        with (
            archive.open(f"{name}.tsv", "w", force_zip64=True) as member,
            cursor.copy(_copy(name, columns, "TO STDOUT")) as copy,
        ):
            for row in copy:
                member.write(row)
        return cursor.rowcount


def read_manifest(path: Path) -> Manifest:
    """Return a backup's manifest. Raises CutwatchError unless this version can restore it."""
    try:
        with ZipFile(path) as archive:
            manifest = Manifest.model_validate_json(archive.read(_MANIFEST))
    except OSError as error:
        raise CutwatchError(f"Cannot read {path}: {error.strerror}.") from error
    except (BadZipFile, KeyError, ValidationError, zlib.error):
        raise CutwatchError(f"{path} is not a whole Cutwatch backup.") from None
    if not is_known_revision(manifest.schema_revision):
        raise CutwatchError(
            f"{path} is from Cutwatch {manifest.software_version}, with a later schema. "
            "Install that version or a newer one."
        )
    return manifest


def restore(url: str, path: Path) -> Manifest:
    """Load a backup into an empty database and migrate it, in one transaction.

    The copy's notification channels are turned off.
    """
    manifest = read_manifest(path)
    try:
        with migrating(url) as transaction, ZipFile(path) as archive:
            connection = transaction.connection.driver_connection
            assert connection is not None
            if connection.execute(_TABLES).fetchone():
                raise CutwatchError(
                    "This database is in use, and is left as it is. Restore into an empty "
                    "CUTWATCH_DATA_DIR, or an empty database."
                )
            upgrade(transaction, manifest.schema_revision)
            _load(connection, archive, manifest)
            upgrade(transaction)
            turn_off_channels(connection)
    except (BadZipFile, KeyError, EOFError, zlib.error, psycopg.Error, DBAPIError) as error:
        raise CutwatchError(f"Cannot restore {path}, and nothing was loaded: {error}") from error
    return manifest


def turn_off_channels(connection: Connection) -> None:
    """Turn every channel off. Waiting messages are kept for when it is turned on again."""
    connection.execute(_TURN_OFF_CHANNELS)
    connection.execute(_DISMISS_WAITING_TESTS)


def _load(connection: Connection, archive: ZipFile, manifest: Manifest) -> None:
    connection.execute(_PORTABLE_TEXT)
    # Put back afterwards, which checks them, so that the tables can come in any order.
    keys = connection.execute(_FOREIGN_KEYS).fetchall()
    for table, key, _ in keys:
        _alter(connection, table, "DROP CONSTRAINT {}", sql.Identifier(key))
    for name, saved in manifest.tables.items():
        with connection.cursor() as cursor:
            with (
                archive.open(f"{name}.tsv") as member,
                cursor.copy(_copy(name, saved.columns, "FROM STDIN")) as copy,
            ):
                while chunk := member.read(_CHUNK):
                    copy.write(chunk)
            if cursor.rowcount != saved.rows:
                raise BadZipFile(f"{name} has {cursor.rowcount:,} rows, not {saved.rows:,}")
    for table, key, definition in keys:
        _alter(connection, table, "ADD CONSTRAINT {} {}", sql.Identifier(key), sql.SQL(definition))
    for name, last in manifest.sequences.items():
        if not name.startswith(_LEFT_OUT):
            connection.execute("SELECT setval(quote_ident(%s), %s)", [name, last])


def _alter(connection: Connection, table: str, action: str, *parts: sql.Composable) -> None:
    connection.execute(sql.SQL("ALTER TABLE {} " + action).format(sql.SQL(table), *parts))
