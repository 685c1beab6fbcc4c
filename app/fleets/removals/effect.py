"""Where the trees that a removal feeds stood before it was saved, and where they stand now."""

from dataclasses import dataclass

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.audit.models import AuditEntry
from app.fleets.models import Fleet
from app.fleets.removals.models import Removal
from app.monitoring.history.models import Assessment
from app.monitoring.history.service import last_before
from app.monitoring.links.models import Link
from app.monitoring.service import TreeStatus, statuses_of
from app.trees.service import all_trees


@dataclass(frozen=True)
class Effect:
    status: TreeStatus
    before: Assessment | None


def effects_of(session: Session, fleet: Fleet, removal: Removal) -> list[Effect]:
    """An assessment that was stored before the record's last change cannot include that change."""
    fed = set(session.scalars(select(Link.tree_id).filter_by(component_id=removal.component_id)))
    subject = f"fleets/{fleet.code}/removals/{removal.id}"
    saved_at = session.scalar(select(func.max(AuditEntry.at)).filter_by(subject=subject))
    before = last_before(session, fed, saved_at or removal.recorded_at)
    statuses = statuses_of(session, [tree for tree in all_trees(session, fleet) if tree.id in fed])
    return [Effect(status, before.get(status.tree.id)) for status in statuses]
