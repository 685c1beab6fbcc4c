"""Reads occurrences, as they stand or as they stood."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.database.bulk import among
from app.monitoring.occurrences.models import OccurrenceRecord
from app.monitoring.occurrences.schemas import OccurrenceOut

_UNEXPLAINED = dict.fromkeys(("explanation", "explained_by", "explained_at"))


def occurrences_of(
    session: Session, tree_ids: Collection[int], at: datetime | None = None
) -> defaultdict[int, list[OccurrenceOut]]:
    """Return each tree's occurrences, the latest first: now, or as known at a past moment."""
    record = OccurrenceRecord
    query = select(record).where(among(record.tree_id, tree_ids))
    if at is None:
        query = query.where(record.ended_at.is_(None))
    else:
        query = query.where(
            record.found_at <= at, record.ended_at.is_(None) | (record.ended_at > at)
        )
    found: defaultdict[int, list[OccurrenceOut]] = defaultdict(list)
    for each in session.scalars(query.order_by(record.date.desc(), record.aircraft)):
        shown = OccurrenceOut.model_validate(each)
        explained_later = at and each.explained_at and each.explained_at > at
        found[each.tree_id].append(
            shown.model_copy(update=_UNEXPLAINED) if explained_later else shown
        )
    return found


def count_unexplained(session: Session, tree_ids: Collection[int]) -> dict[int, int]:
    """Return how many occurrences await an explanation, for the trees that have any."""
    record = OccurrenceRecord
    query = select(record.tree_id, func.count()).where(among(record.tree_id, tree_ids))
    query = query.where(record.ended_at.is_(None), record.explanation.is_(None))
    return dict(session.execute(query.group_by(record.tree_id)).all())
