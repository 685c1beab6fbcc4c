"""Tells the worker which aircraft were renamed, so that a new name is not taken for news."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.models.audit import AuditEntry
from app.models.fleets import Fleet
from app.models.history import Assessment


def renamed_since(session: Session, fleet: Fleet, assessment_id: int) -> dict[str, str]:
    """Return the registration at the fleet's log position, by the one in that assessment."""
    seen = select(Assessment.log_position).filter_by(id=assessment_id).scalar_subquery()
    query = select(AuditEntry).filter_by(fleet_id=fleet.id, action="aircraft.rename")
    query = query.where(AuditEntry.log_position.between(seen + 1, fleet.log_position))
    first_names: dict[str, str] = {}
    for entry in session.scalars(query.order_by(AuditEntry.id)):
        old, new = ((side or {})["aircraft"] for side in (entry.before, entry.after))
        # A renaming has an entry under each name.
        if entry.subject.endswith(f"/{new}"):
            first_names[new] = first_names.pop(old, old)
    return {first: name for name, first in first_names.items()}
