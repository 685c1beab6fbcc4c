"""Optimistic locking: checks the version that a form or an `If-Match` header is based on, and
finds what others have saved since.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError
from sqlalchemy.orm import Session

from app.audit import versions
from app.audit.addresses import subject_at
from app.audit.schemas import AuditEntryOut
from app.audit.versions import Position, StaleEditError, Version
from app.kit.errors import InputError
from app.models.audit import AuditEntry
from app.models.fleets import Fleet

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


@dataclass(frozen=True)
class ChangedField:
    """A field whose stored value is no longer the one that the form was opened with."""

    name: str
    was: str
    now: str
    typed: str

    @property
    def touched(self) -> bool:
        return self.typed != self.was


@dataclass(frozen=True)
class Conflict:
    edits: Sequence[AuditEntryOut]
    moved: Sequence[ChangedField] = ()


def normalize_text(text: str) -> str:
    """Strip the text and normalise its line ends, which browsers send as CRLF."""
    return "\n".join(text.strip().splitlines())


def changed_fields(
    was: FormSnapshot, now: FormSnapshot, typed: Mapping[str, str]
) -> list[ChangedField]:
    """Return the fields whose stored value has changed to something other than was typed."""
    fields = (
        ChangedField(n, was.values.get(n, ""), now.values.get(n, ""), typed[n]) for n in typed
    )
    return [each for each in fields if each.now not in (each.was, each.typed)]


def indirect_edits(session: Session, fleet: Fleet, seen: FormSnapshot) -> list[AuditEntryOut]:
    """Return the renamings and link edits that affect a form, but are audited elsewhere."""
    keys = {"aircraft.rename": "aircraft", "component.rename": "component"}
    keys |= dict.fromkeys(("link.create", "link.update", "link.delete"), "event")
    since = AuditEntry.fleet_id == fleet.id, AuditEntry.log_position > (seen.position or 0)
    found = {}
    for edit in versions.edits(session, *since, AuditEntry.action.in_(keys)):
        key = keys[edit.action]
        if (edit.before or edit.after or {}).get(key) == seen.values.get(key):
            # A renaming is entered under both names.
            found[edit.at, edit.action] = edit
    return list(found.values())
