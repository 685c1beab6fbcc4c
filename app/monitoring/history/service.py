"""Finds assessments in a tree's history.

An assessment joins only its tree's latest series. So the order of the series, and then of the
assessments in each, is the order of time, and assessments need no index by tree.
"""

from collections.abc import Collection
from datetime import datetime, timedelta

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session, contains_eager

from app.monitoring.history.models import Assessment, AssessmentSeries
from app.trees.models import Tree

_HIGHEST_ID = 2**63 - 1
_NEWEST_FIRST = AssessmentSeries.id.desc(), Assessment.id.desc()


def history_of(tree: Tree, not_after: int | None = None) -> Select[Assessment]:
    """Newest first. `not_after` is an assessment's id, which spares a walk through later series."""
    query = select(Assessment).join(Assessment.series).where(AssessmentSeries.tree_id == tree.id)
    if not_after is not None:
        own = query.with_only_columns(AssessmentSeries.id).where(Assessment.id == not_after)
        latest = func.coalesce(own.correlate(None).scalar_subquery(), _HIGHEST_ID)
        query = query.where(AssessmentSeries.id <= latest)
    with_plan = contains_eager(Assessment.series).joinedload(AssessmentSeries.plan)
    return query.options(with_plan).order_by(*_NEWEST_FIRST)


def last_before(
    session: Session, tree_ids: Collection[int], moment: datetime
) -> dict[int, Assessment]:
    """By tree id, of those that had been assessed by then."""
    last = (
        select(Assessment.id)
        .join(Assessment.series)
        .where(AssessmentSeries.tree_id == Tree.id, Assessment.created_at < moment)
        # Passes over later series unopened. The extra day allows for clocks that differ.
        .where(AssessmentSeries.as_of <= moment.date() + timedelta(days=1))
        .order_by(*_NEWEST_FIRST)
        .limit(1)
        .correlate(Tree)
    )
    ids = select(last.scalar_subquery()).where(Tree.id.in_(tree_ids))
    found = session.scalars(select(Assessment).where(Assessment.id.in_(ids)))
    return {each.tree_id: each for each in found}
