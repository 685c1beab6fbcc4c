"""Refuses to save a file over what others have done since its preview."""

from sqlalchemy import select
from sqlalchemy.orm import aliased

from app.audit import versions
from app.changes.unit_of_work import FleetChange
from app.core.wording import counted
from app.imports.schemas import ImportOutcome, Preview
from app.kit.errors import InputError, Problem
from app.models.audit import AuditEntry

_MAX_NAMED = 50


class OutdatedPreviewError(InputError):
    def __init__(self, changes: list[str]) -> None:
        named, more = changes[:_MAX_NAMED], ["There are more."] if changes[_MAX_NAMED:] else []
        super().__init__(
            "Nothing was saved: records in this file were changed after its preview.",
            [Problem(change) for change in named + more],
        )


def refuse_if_outdated(change: FleetChange, outcome: ImportOutcome, seen: Preview) -> None:
    """Once the rows are written, so that every edit that they replace can be named."""
    if seen.outcome is None or seen.log_position is None:
        return
    if changes := _overwritten(change, seen.log_position) or _grown(outcome, seen.outcome):
        raise OutdatedPreviewError(changes)


def _overwritten(change: FleetChange, seen_at: int) -> list[str]:
    if seen_at == change.fleet.log_position:
        return []
    change.session.flush()
    own = aliased(AuditEntry)
    updated = select(own.subject).where(
        own.fleet_id == change.fleet.id,
        own.log_position == change.position,
        own.action.endswith(".update"),
    )
    edits = versions.edits(
        change.session,
        AuditEntry.fleet_id == change.fleet.id,
        AuditEntry.log_position.between(seen_at + 1, change.position - 1),
        AuditEntry.subject.in_(updated),
    )
    last = {edit.subject.split("/", 2)[-1]: edit for edit in edits}
    return [f"{path}: {versions.describe_edit(edit)}" for path, edit in last.items()]


def _grown(now: ImportOutcome, then: ImportOutcome) -> list[str]:
    """A record that was deleted or renamed would come back as new, which overwrites nothing."""
    counts = [
        ("create", "record", now.created, then.created),
        ("update", "record", now.updated, then.updated),
        ("overwrite", "record", len(now.overwrites), len(then.overwrites)),
        ("skip", "row", now.skipped, then.skipped),
    ]
    return [
        f"It would now {verb} {counted(count, noun)}, where the preview said {foreseen:,}."
        for verb, noun, count, foreseen in counts
        if count > foreseen
    ]
