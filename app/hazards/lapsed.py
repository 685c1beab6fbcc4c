"""Finds the open hazards whose acceptance has lapsed. They withhold a fleet's green verdict."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session, aliased

from app.clock import today
from app.models.hazards import Acceptance, AcceptanceEnd, AcceptanceState, Hazard
from app.models.trees import Tree


class LapsedHazard(NamedTuple):
    fleet_id: int
    tree: str
    id: int
    title: str


def lapsed_hazards(session: Session, fleet_ids: Collection[int]) -> list[LapsedHazard]:
    """Return the open hazards whose latest acceptance has lapsed, oldest first, in one query.

    An acceptance past its last day counts even if no worker has yet recorded that, and reopened
    its hazard.
    """
    later = aliased(Acceptance)
    replaced = select(later.id).where(later.hazard_id == Hazard.id, later.id > Acceptance.id)
    expired = AcceptanceEnd.acceptance_id.is_(None) & (Acceptance.expires_on < today())
    recorded = (AcceptanceEnd.state == AcceptanceState.LAPSED) & Hazard.closure.is_(None)
    query = (
        select(Tree.fleet_id, Tree.code, Hazard.id, Hazard.title)
        .join_from(Hazard, Tree)
        .join(Acceptance, Acceptance.hazard_id == Hazard.id)
        .outerjoin(AcceptanceEnd)
        .where(Tree.fleet_id.in_(fleet_ids), ~replaced.exists(), expired | recorded)
        .order_by(Hazard.id)
    )
    return [LapsedHazard(*row) for row in session.execute(query)]
