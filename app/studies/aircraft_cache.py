"""Assessments' figures for each aircraft, kept in memory for pages that look through every tree."""

from collections.abc import Iterable
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session, load_only, selectinload

from app.assessments.service import TreeStatus
from app.core.risk.aircraft_figures import AircraftFigures
from app.database.bulk import among
from app.kit.lru import LockedLRUCache
from app.models.assessments import LatestAssessment

# About 10 MB.
_MAX_ROWS = 300_000
_COLUMNS = LatestAssessment.assessment_id, LatestAssessment.aircraft, LatestAssessment.operations_id

# An assessment never changes. The time tells apart those of databases that one process has used.
_kept = LockedLRUCache[tuple[int, datetime], AircraftFigures](
    _MAX_ROWS, lambda rows: len(rows) + 50
)


def aircraft_by_tree(
    session: Session, statuses: Iterable[TreeStatus]
) -> dict[int, AircraftFigures]:
    """By tree id, of those whose rates depend on age."""
    found, missing = {}, {}
    for status in statuses:
        if (assessment := status.assessment) and assessment.worst_aircraft:
            key = assessment.id, assessment.created_at
            if figures := _kept.get(key):
                found[status.tree.id] = figures
            else:
                missing[assessment.id] = key
    query = (
        select(LatestAssessment)
        .where(
            among(LatestAssessment.assessment_id, missing), LatestAssessment.aircraft.is_not(None)
        )
        .options(load_only(*_COLUMNS), selectinload(LatestAssessment.kept))
    )
    for standing in session.scalars(query):
        found[standing.tree_id] = figures = standing.aircraft_figures
        _kept.put(missing[standing.assessment_id or 0], figures)
    return dict(sorted(found.items()))
