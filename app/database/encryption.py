"""Encrypts the secrets that Cutwatch must read back, with a key that is not in the database.

The key is `CUTWATCH_SECRET_KEY`, or else the file `secret.key` in the data folder, which is made
when the first secret is stored.
"""

import hashlib
import logging
import os
import secrets
import tempfile
from base64 import urlsafe_b64encode
from contextlib import suppress
from pathlib import Path
from typing import Any

import psycopg
from cryptography.fernet import Fernet, InvalidToken

from app.kit.errors import CutwatchError
from app.settings import MIN_KEY_LENGTH, Settings

KEY_FILE = "secret.key"
# Sets a stored value apart from a plain one of version 0.1.0.
_PREFIX = "fernet:"

log = logging.getLogger(__name__)


class SecretKeyError(CutwatchError):
    """The secret key is missing, cannot be used, or is not the one that encrypted a value."""


def cipher_for(key: str) -> Fernet:
    """Return the cipher for a random text. The hash is fast, so a password will not do."""
    return Fernet(urlsafe_b64encode(hashlib.sha256(key.encode()).digest()))


def encrypt(plain: str) -> str:
    key = _read_key() or _create_key()
    return _PREFIX + cipher_for(key).encrypt(plain.encode()).decode()


def decrypt(stored: str) -> str:
    if (key := _read_key()) is None:
        raise SecretKeyError(
            f"The secret key is missing: there is no {_key_file()}, "
            "and CUTWATCH_SECRET_KEY is not set."
        )
    try:
        return cipher_for(key).decrypt(stored.removeprefix(_PREFIX).encode()).decode()
    except InvalidToken:
        source = "CUTWATCH_SECRET_KEY" if Settings.current().secret_key else _key_file()
        raise SecretKeyError(
            f"The secret key in {source} is not the one that this was encrypted with."
        ) from None


def encrypt_plain_secrets(connection: psycopg.Connection[Any]) -> None:
    """Encrypt the webhook URLs and signing secrets that version 0.1.0 stored as plain text."""
    for column in ("url", "secret", "previous_secret"):
        plain = f"SELECT id, {column} FROM channels WHERE NOT starts_with({column}, %s)"
        for channel_id, value in connection.execute(plain, [_PREFIX]).fetchall():
            update = f"UPDATE channels SET {column} = %s WHERE id = %s"
            connection.execute(update, [encrypt(value), channel_id])


def _key_file() -> Path:
    return Settings.current().data_dir.expanduser() / KEY_FILE


def _read_key() -> str | None:
    if given := Settings.current().secret_key:
        return given.get_secret_value().strip()
    path = _key_file()
    try:
        key = path.read_text("utf-8-sig", errors="replace").strip()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise SecretKeyError(f"Cannot read the secret key in {path}: {error.strerror}.") from error
    if len(key) < MIN_KEY_LENGTH:
        raise SecretKeyError(
            f"The secret key in {path} is damaged. Put your copy back, or delete the file."
        )
    return key


def _create_key() -> str:
    """Make the key file and return its key. If processes race, all get the first one's key."""
    path = _key_file()
    try:
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        # A temporary file is private to its owner. A link appears whole, and never overwrites.
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(secrets.token_urlsafe(32) + "\n")
            draft.flush()
            os.fsync(draft.fileno())
            with suppress(FileExistsError):
                os.link(draft.name, path)
                log.warning(
                    "Made the secret key %s. Keep a copy apart from your backups, and give it to "
                    "Cutwatch on any other machine that uses this database.",
                    path,
                )
        _sync_folder(path.parent)
        return path.read_text().strip()
    except OSError as error:
        raise SecretKeyError(
            f"Cannot write the secret key to {path}: {error.strerror}. Set CUTWATCH_SECRET_KEY, "
            "or set CUTWATCH_DATA_DIR to a folder that this account can write to."
        ) from error


def _sync_folder(folder: Path) -> None:
    """Put the key's name on the disk before the database commits anything that needs it."""
    handle = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
