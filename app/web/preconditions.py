"""Optimistic locking: checks the version that a form or an `If-Match` header is based on."""

import re
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError
from sqlalchemy.orm import Session

from app.audit import versions
from app.audit.addresses import subject_at
from app.audit.schemas import AuditEntryOut
from app.audit.versions import Position, StaleEditError, Version
from app.kit.errors import InputError

SEEN_FIELD = "seen"
CONDITIONAL_METHODS = ("PATCH", "PUT", "DELETE")

_Number = Annotated[int, Field(ge=0, lt=2**62)]


class FormSnapshot(BaseModel):
    """The stored state when a form was opened. It travels in a hidden field."""

    # The version of the record at the form's URL. None if it may write any record of its fleet.
    version: _Number | None = None
    position: _Number | None = None
    values: dict[str, str] = {}

    @classmethod
    def read(cls, sent: object) -> "FormSnapshot | None":
        try:
            return cls.model_validate_json(sent) if isinstance(sent, str) else None
        except ValidationError:
            raise InputError("This form is damaged. Open the page again.") from None


def require_seen(session: Session, path: str, seen: FormSnapshot) -> None:
    """Lock the form's record, and refuse if it was deleted or renamed since the form was opened.

    Other edits are left to the form, which can tell whether they conflict with it.
    """
    if seen.version is not None and (subject := subject_at(session, path)):
        if versions.lock_record(session, subject).number != seen.version:
            since = Version(subject, seen.version).edits_since(session)
            if since and _removes_record(since[-1]):
                raise StaleEditError(since)
    elif seen.position is not None:
        versions.expect(session, Position(seen.position))


def _removes_record(edit: AuditEntryOut) -> bool:
    """Return whether the edit left no record at the form's address."""
    noun, _, verb = edit.action.partition(".")
    if verb == "rename":
        return not edit.subject.endswith(f"/{(edit.after or {})[noun]}")
    return verb in ("delete", "remove") and noun != "life_table"


def etag_at(session: Session, path: str) -> str | None:
    subject = subject_at(session, path)
    return subject and f'"{Version.of(session, subject).number}"'


def require_match(session: Session, path: str, if_match: str) -> None:
    if if_match.strip() == "*":
        return
    subject = subject_at(session, path)
    if subject is None:
        raise StaleEditError(
            [], "Nothing was saved: this address has no ETag for If-Match to match."
        )
    # A proxy that compresses may have marked the tag as weak.
    tags = [int(number) for number in re.findall(r'"([0-9]{1,18})"', if_match)]
    if not tags:
        raise StaleEditError(
            [], "Nothing was saved: If-Match takes the record's ETag, with its quotes."
        )
    if versions.lock_record(session, subject).number not in tags:
        raise StaleEditError(Version(subject, max(tags)).edits_since(session))
