"""Finds the rows that would bring back a value that a person has corrected.

It serves every table but the removal log, whose records know their own amendments.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel
from sqlalchemy import ColumnElement, Index, exists, select, text
from sqlalchemy.orm import aliased

from app.changes.batches import BatchResult, problems_by_item
from app.changes.overwrites import Consent, Overwrite, require_consent
from app.changes.saving import fields_set
from app.changes.unit_of_work import FleetChange
from app.database.base import Json
from app.fleets.aircraft.batches import upsert_readings
from app.fleets.aircraft.schemas import ReadingItem
from app.models.audit import AuditEntry

# Nearly all of a large fleet's entries are creations.
_NO_CREATION = "action NOT LIKE '%.create'"
Index(
    "ix_audit_entries_changes",
    AuditEntry.fleet_id,
    AuditEntry.action,
    postgresql_where=text(_NO_CREATION),
)
# These follow from another field, and would contradict it once that is kept.
_DERIVED = ("quantity", "ac_severity")
# A reading may have been corrected from one of these to the other.
_KEPT_TOGETHER = ("total_hours", "hours")


@dataclass
class _Amended:
    path: str
    # By field, the values that people have replaced.
    replaced: dict[str, list[Any]] = field(default_factory=dict)
    now: Json | None = None  # None once it is deleted


class Amendments:
    """The corrections that people have made to one kind of record, read from the audit log."""

    def __init__(
        self, change: FleetChange, noun: str, key: tuple[str, ...], *, for_batch: bool = False
    ) -> None:
        """Read the corrections. The fields of `key` identify a record, in a row and in the log.

        The audit log does not distinguish a batch from an amendment, so `for_batch` treats the
        sender's own earlier writes as batches.
        """
        self._key = key
        # A reading is the one record that people delete because it is wrong.
        self._deleting_amends = noun == "reading" and not for_batch
        self._records: dict[tuple[str, ...], _Amended] = {}
        other = aliased(AuditEntry)
        by_import: ColumnElement[bool] = exists().where(
            other.fleet_id == AuditEntry.fleet_id,
            other.log_position == AuditEntry.log_position,
            other.action.in_(["table.import", "import.undo"]),
            other.action.not_like("%.create"),
        )
        if for_batch:
            by_import |= AuditEntry.actor == change.actor.name
        edits = [f"{noun}.update", *([f"{noun}.delete"] if self._deleting_amends else [])]
        amended = select(AuditEntry.subject).filter_by(fleet_id=change.fleet.id)
        amended = amended.where(AuditEntry.action.in_(edits), text(_NO_CREATION), ~by_import)
        history = select(AuditEntry.subject, AuditEntry.before, AuditEntry.after, by_import).where(
            AuditEntry.subject.in_(amended.correlate(None)),
            AuditEntry.action.in_([f"{noun}.{verb}" for verb in ("create", "update", "delete")]),
        )
        for subject, before, after, imported in change.session.execute(
            history.order_by(AuditEntry.id)
        ):
            self._replay(subject.split("/", 2)[2], before, after, imported=imported)

    def _replay(
        self, path: str, before: Json | None, after: Json | None, *, imported: bool
    ) -> None:
        key = self._key_of(after or before or {})
        record = self._records.setdefault(key, _Amended(path))
        record.now = after
        if after is None and (imported or not self._deleting_amends):
            record.replaced.clear()
            return
        for name in (before or after or {}).keys() - set(self._key):
            old, new = (before or {}).get(name), (after or {}).get(name)
            if imported and old != new:
                record.replaced.pop(name, None)
            elif old is not None and old != new:
                record.replaced.setdefault(name, []).append(old)

    def _key_of(self, values: Mapping[str, Any]) -> tuple[str, ...]:
        return tuple(str(values.get(name)).lower() for name in self._key)

    def undone_by(self, row: int, given: BaseModel) -> Overwrite | None:
        """Return what the row would undo, if anything."""
        record = self._records.get(self._key_of(vars(given))) if self._records else None
        if record is None:
            return None
        stated = given.model_dump(mode="json", exclude_unset=True)
        now = record.now or dict.fromkeys(stated, "deleted")
        undone = {
            name: value
            for name, value in stated.items()
            if _folded(value) != _folded(now.get(name))
            and _folded(value) in map(_folded, record.replaced.get(name, ()))
        }
        return Overwrite.of("amendment", row, record.path, now, undone) if undone else None

    def kept_in(self, values: Mapping[str, Any]) -> dict[str, Any] | None:
        """Return the row with the amended fields as they stand, or None if it was deleted."""
        record = self._records[self._key_of(values)]
        if record.now is None:
            return None
        kept = {*record.replaced, *_KEPT_TOGETHER}.intersection(record.now)
        merged = {**values, **{name: record.now[name] for name in kept}}
        return {name: value for name, value in merged.items() if name not in _DERIVED}


def _folded(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


def upsert_with_consent(
    change: FleetChange, items: Sequence[ReadingItem], consent: Consent
) -> BatchResult:
    """Save a batch of readings. An item that would undo a person's correction needs consent."""
    amendments = Amendments(change, "reading", ("aircraft", "date"), for_batch=True)
    wanted, overwrites = list(items), []
    for index, item in enumerate(items):
        undone = amendments.undone_by(index + 1, item)
        if undone and consent.amendments == "keep":
            wanted[index] = ReadingItem.model_validate(amendments.kept_in(fields_set(item)))
        elif undone:
            overwrites.append(undone)
    with problems_by_item():
        require_consent(overwrites, consent)
    result = upsert_readings(change, wanted)
    result.overwrites = overwrites
    return result
