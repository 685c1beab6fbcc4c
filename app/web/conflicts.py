"""Compares a submitted form with what others have saved since it was opened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from app.audit import versions
from app.audit.schemas import AuditEntryOut
from app.models.audit import AuditEntry
from app.models.fleets import Fleet
from app.web.preconditions import FormSnapshot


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
