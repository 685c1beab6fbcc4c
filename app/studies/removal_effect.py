"""The figures of the trees that a removal feeds, before it was saved and now."""

from dataclasses import dataclass

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.assessments.history import last_before
from app.assessments.service import TreeStatus, statuses_of
from app.models.audit import AuditEntry
from app.models.fleets import Fleet
from app.models.history import Assessment
from app.models.links import Link
from app.models.removals import Removal
from app.trees.service import all_trees


@dataclass(frozen=True)
class Effect:
    status: TreeStatus
    before: Assessment | None


def effects_of(session: Session, fleet: Fleet, removal: Removal) -> list[Effect]:
    """Return each fed tree's status, with its last assessment before the removal's last change."""
    fed = set(session.scalars(select(Link.tree_id).filter_by(component_id=removal.component_id)))
    subject = f"fleets/{fleet.code}/removals/{removal.id}"
    saved_at = session.scalar(select(func.max(AuditEntry.at)).filter_by(subject=subject))
    before = last_before(session, fed, saved_at or removal.recorded_at)
    statuses = statuses_of(session, [tree for tree in all_trees(session, fleet) if tree.id in fed])
    return [Effect(status, before.get(status.tree.id)) for status in statuses]
