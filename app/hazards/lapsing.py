"""Acceptances lapse, and closed hazards reopen, with no one asking."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.audit.service import WORKER
from app.clock import today
from app.core.risk.assessment_result import Summary
from app.database.bulk import among_ids, grouped
from app.database.queue import every_minute
from app.database.sessions import transaction
from app.hazards.changes import HazardChange
from app.hazards.figures import Figure, rise
from app.models.assessments import Standing
from app.models.fleets import Fleet
from app.models.hazards import Acceptance, AcceptanceState, Hazard
from app.models.history import Assessment, Stamp
from app.models.trees import Tree

_OF_TREES = select(Hazard).where(among_ids(Hazard.tree_id)).order_by(Hazard.id)


def hazards_by_tree(session: Session, tree_ids: list[int]) -> defaultdict[int, list[Hazard]]:
    return grouped(session.scalars(_OF_TREES, {"ids": tree_ids}), lambda hazard: hazard.tree_id)


def review_hazards(session: Session, fleet: Fleet, stamp: Stamp, hazards: Sequence[Hazard]) -> None:
    """Lapse acceptances and reopen the hazards of a tree whose assessment has just been stored."""
    if not hazards:
        return
    summary = select(Standing.summary).filter_by(tree_id=stamp.tree_id)
    civil = Summary.model_validate(session.scalar(summary)).civil
    now = Figure.of(session.get_one(Assessment, stamp.id), civil)
    for hazard in hazards:
        change = HazardChange(session, WORKER, fleet, hazard)
        change.lapse_if_expired()
        accepted = hazard.unended_acceptance
        if accepted and (risen := rise(Figure(**accepted.figure), now, change.profile)):
            change.end(accepted, AcceptanceState.LAPSED, risen)
        if hazard.closure and now.fails and not hazard.in_breach:
            reason = f"Its tree is in breach again, at {now.words}."
            change.reopen(reason)
            change.tell("hazard.reopened", "reopened", reason)
        hazard.in_breach = now.fails


@every_minute
def lapse_expired_acceptances() -> None:
    expired = select(Acceptance.hazard_id).where(Acceptance.expires_on < today())
    due = select(Hazard.id, Tree.fleet_id).join(Tree)
    due = due.where(Hazard.id.in_(expired.where(~Acceptance.end.has())))
    with transaction() as session:
        found = session.execute(due).all()
    for hazard_id, fleet_id in found:
        with transaction() as session:
            # Every change begins by recording an expiry.
            HazardChange.begin(session, WORKER, session.get_one(Fleet, fleet_id), hazard_id)
