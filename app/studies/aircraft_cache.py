"""Assessments' figures for each aircraft, cached for the pages that show every tree."""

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
_cache = LockedLRUCache[tuple[int, datetime], AircraftFigures](
    _MAX_ROWS, lambda rows: len(rows) + 50
)


def aircraft_by_tree(
    session: Session, statuses: Iterable[TreeStatus]
) -> dict[int, AircraftFigures]:
    """Return each aircraft's figures by tree id, for the trees in which aircraft differ."""
    found, missing = {}, {}
    for status in statuses:
        if (assessment := status.assessment) and assessment.worst_aircraft:
            key = assessment.id, assessment.created_at
            if figures := _cache.get(key):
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
    for latest in session.scalars(query):
        found[latest.tree_id] = figures = latest.aircraft_figures
        _cache.put(missing[latest.assessment_id or 0], figures)
    return dict(sorted(found.items()))
