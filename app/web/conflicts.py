"""Sets a form against what others have saved since it was opened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from app.audit import versions
from app.audit.schemas import AuditEntryOut
from app.models.audit import AuditEntry
from app.models.fleets import Fleet
from app.web.preconditions import Seen


@dataclass(frozen=True)
class Moved:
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
    moved: Sequence[Moved] = ()


def plain(text: str) -> str:
    """A browser sends its own line ends."""
    return "\n".join(text.strip().splitlines())


def moved_fields(was: Seen, now: Seen, typed: Mapping[str, str]) -> list[Moved]:
    """But for those where the user has typed the new value too."""
    fields = (Moved(n, was.values.get(n, ""), now.values.get(n, ""), typed[n]) for n in typed)
    return [each for each in fields if each.now not in (each.was, each.typed)]


def edits_elsewhere(session: Session, fleet: Fleet, seen: Seen) -> list[AuditEntryOut]:
    """Those that alter a form from under another subject: renamings, and an event's link."""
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
