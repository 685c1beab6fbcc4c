"""Keeps a form that arrives after its session has expired, until its sender has signed in again.

Only a form with the cookie and the CSRF token of one user is kept, and only that user gets it
back, to look over and send. It is encrypted with a key that travels in the browser's address bar
and is not stored.
"""

import hmac
from datetime import timedelta

from pydantic import BaseModel
from sqlalchemy import ColumnElement, delete, func, select
from sqlalchemy.orm import Session
from starlette.datastructures import FormData

from app.accounts.secrets import hash_secret, new_secret
from app.database.encryption import cipher_for
from app.database.sessions import transaction
from app.kit.errors import ConflictError, NotFoundError
from app.models.accounts import BrowserSession, KeptForm, User

KEPT_FORM_PATH = "/kept-form"
# The hidden field that holds the key when a kept form is sent.
KEY_FIELD = "kept_form_key"
CSRF_FIELD = "csrf_token"

_LIFETIME = timedelta(hours=24)
_MAX_PER_USER = 20
_NEVER_KEPT = ("/password", "/sign-out")


class FormContent(BaseModel):
    address: str
    fields: list[tuple[str, str]] = []
    # By field, the names of the files that were chosen. Their content is not kept.
    files: dict[str, list[str]] = {}
    # The fields in which a password was typed. It is not kept.
    passwords: list[str] = []


def keep(cookie: str, address: str, data: FormData) -> str | None:
    """Store the form and return its key, or return None if its sender is not known.

    It has a transaction of its own, since that of the refused request is rolled back.
    """
    if address.partition("?")[0] in _NEVER_KEPT:
        return None
    with transaction() as session:
        user = _sender(session, cookie, data.get(CSRF_FIELD))
        if user is None:
            return None
        own = select(KeptForm.id).filter_by(user_id=user.id).order_by(KeptForm.id.desc())
        session.execute(delete(KeptForm).where(KeptForm.id.in_(own.offset(_MAX_PER_USER - 1))))
        session.execute(delete(KeptForm).where(~_is_recent()))
        key, content = new_secret(), _content_of(address, data).model_dump_json().encode()
        encrypted = cipher_for(f"kept form {key}").encrypt(content)
        session.add(
            KeptForm(key_hash=hash_secret(key), user_id=user.id, encrypted_content=encrypted)
        )
        return key


def read(session: Session, user: User, key: str) -> FormContent:
    encrypted = session.scalar(select(KeptForm.encrypted_content).where(_is_own(user, key)))
    if encrypted is None:
        raise NotFoundError(
            "No form is kept for you here. It has been sent already, is over a day old, or was "
            "filled in by another user."
        )
    return FormContent.model_validate_json(cipher_for(f"kept form {key}").decrypt(encrypted))


def consume(session: Session, user: User, key: str) -> None:
    """Delete the kept form in the transaction that acts on it, so that it counts only once."""
    if not session.scalar(delete(KeptForm).where(_is_own(user, key)).returning(KeptForm.id)):
        raise ConflictError(
            "This form has been sent already, or is over a day old. Nothing was saved this time."
        )


def _is_recent() -> ColumnElement[bool]:
    return KeptForm.created_at > func.now() - _LIFETIME


def _is_own(user: User, key: str) -> ColumnElement[bool]:
    return (KeptForm.key_hash == hash_secret(key)) & (KeptForm.user_id == user.id) & _is_recent()


def _sender(session: Session, cookie: str, csrf_token: object) -> User | None:
    """Return the user whose sessions, live or expired, have both this cookie and this token.

    They are of two sessions if the user has signed in again in another tab.
    """
    found = session.scalar(select(BrowserSession).filter_by(secret_hash=hash_secret(cookie)))
    if found is None or not found.user.active or not isinstance(csrf_token, str):
        return None
    tokens = session.scalars(select(BrowserSession.csrf_token).filter_by(user_id=found.user_id))
    known = any(hmac.compare_digest(each.encode(), csrf_token.encode()) for each in tokens)
    return found.user if known else None


def _content_of(address: str, data: FormData) -> FormContent:
    content = FormContent(address=address)
    for name, value in data.multi_items():
        if not isinstance(value, str):
            if value.filename:
                content.files.setdefault(name, []).append(value.filename)
        elif "password" in name:
            if value:
                content.passwords.append(name)
        elif name not in (CSRF_FIELD, KEY_FIELD):
            content.fields.append((name, value))
    return content
