"""Passwords and tokens are stored only as hashes."""

import hashlib
import secrets
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

# The default takes 64 MB for each sign-in. OWASP asks for this memory and two passes.
_hasher = PasswordHasher(memory_cost=19 * 1024, time_cost=6, parallelism=1)


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def hash_secret(secret: str) -> str:
    """Return the SHA-256 of a token. A fast hash is enough for 256 random bits."""
    return hashlib.sha256(secret.encode()).hexdigest()


def hash_password(password: str) -> str:
    return _hasher.hash(password)


@cache
def _decoy_hash() -> str:
    return hash_password(new_secret())


def password_matches(password_hash: str | None, password: str) -> bool:
    """Check a password. It takes as long with no hash, so timing does not reveal who exists."""
    try:
        return _hasher.verify(password_hash or _decoy_hash(), password)
    except VerificationError:
        return False
