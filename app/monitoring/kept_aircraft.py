"""Assessments' figures for each aircraft, kept in memory for pages that look through every tree."""

from collections.abc import Iterable
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.database.bulk import among
from app.lru import Recent
from app.monitoring.models import Standing
from app.monitoring.service import TreeStatus
from app.risk.aircraft_figures import AircraftFigures

# About 10 MB.
_MOST_ROWS = 300_000

# An assessment never changes. The time tells apart those of databases that one process has used.
_kept = Recent[tuple[int, datetime], AircraftFigures](_MOST_ROWS, lambda rows: len(rows) + 50)


def aircraft_by_tree(
    session: Session, statuses: Iterable[TreeStatus]
) -> dict[int, AircraftFigures]:
    """By tree id, of those whose rates depend on age."""
    found, missing = {}, {}
    for status in statuses:
        if (assessment := status.assessment) and assessment.series.first_worst_aircraft:
            key = assessment.id, assessment.created_at
            if figures := _kept.get(key):
                found[status.tree.id] = figures
            else:
                missing[assessment.id] = key
    query = select(Standing.tree_id, Standing.assessment_id, Standing.aircraft).where(
        among(Standing.assessment_id, missing), Standing.aircraft.is_not(None)
    )
    for tree_id, assessment_id, packed in session.execute(query):
        found[tree_id] = AircraftFigures.from_bytes(packed)
        _kept.put(missing[assessment_id or 0], found[tree_id])
    return dict(sorted(found.items()))
