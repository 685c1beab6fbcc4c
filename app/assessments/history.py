"""Queries the history of assessments."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session, contains_eager, joinedload

from app.database.bulk import among
from app.models.history import (
    Assessment,
    AssessmentSeries,
)
from app.models.trees import Tree

_MAX_ID = 2**63 - 1
_NEWEST_FIRST = AssessmentSeries.id.desc(), Assessment.id.desc()


def history_of(tree: Tree, not_after: int | None = None) -> Select[Assessment]:
    """Select a tree's assessments, newest first.

    `not_after` is the id of an assessment. Series that began after it are skipped unread.
    """
    query = select(Assessment).join(Assessment.series).where(AssessmentSeries.tree_id == tree.id)
    if not_after is not None:
        own = query.with_only_columns(AssessmentSeries.id).where(Assessment.id == not_after)
        latest = func.coalesce(own.correlate(None).scalar_subquery(), _MAX_ID)
        query = query.where(AssessmentSeries.id <= latest)
    with_plan = contains_eager(Assessment.series).joinedload(AssessmentSeries.plan)
    return query.options(with_plan).order_by(*_NEWEST_FIRST)


def last_before(
    session: Session, tree_ids: Collection[int], moment: datetime
) -> dict[int, Assessment]:
    """Return each tree's last assessment before `moment`, by tree id, if it had one."""
    last = (
        select(Assessment.id)
        .join(Assessment.series)
        .where(AssessmentSeries.tree_id == Tree.id, Assessment.created_at < moment)
        # Skips later series unread. The extra day allows for clocks that differ.
        .where(AssessmentSeries.as_of <= moment.date() + timedelta(days=1))
        .order_by(*_NEWEST_FIRST)
        .limit(1)
        .correlate(Tree)
    )
    ids = select(last.scalar_subquery()).where(Tree.id.in_(tree_ids))
    found = session.scalars(select(Assessment).where(Assessment.id.in_(ids)))
    return {each.tree_id: each for each in found}


def load_assessments(session: Session, ids: Collection[int]) -> Sequence[Assessment]:
    """Return these assessments with their inputs and plans, in one query."""
    series = joinedload(Assessment.series)
    options = series.undefer_group("inputs"), series.joinedload(AssessmentSeries.plan)
    query = select(Assessment).where(among(Assessment.id, ids)).options(*options)
    return session.scalars(query).all()
