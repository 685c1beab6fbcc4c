"""Adds to a tree's history, and finds assessments in it.

An assessment joins only its tree's latest series. So the order of the series, and then of the
assessments in each, is the order of time, and assessments need no index by tree.
"""

from collections.abc import Collection
from datetime import date, datetime

from sqlalchemy import Select, bindparam, func, select
from sqlalchemy.orm import Session, contains_eager, undefer

from app import __version__
from app.monitoring.history.changed_numbers import changes_between
from app.monitoring.history.models import Assessment, AssessmentSeries
from app.monitoring.history.stored_forms import stored_aircraft, stored_inputs
from app.risk.assessment_inputs import AssessmentInputs
from app.risk.assessment_result import Summary
from app.settings import Settings
from app.trees.models import Tree

_HIGHEST_ID = 2**63 - 1
_NEWEST_FIRST = AssessmentSeries.id.desc(), Assessment.id.desc()
_LATEST_SERIES = (
    select(AssessmentSeries)
    .filter_by(tree_id=bindparam("tree"))
    .options(undefer(AssessmentSeries.first_inputs))
    .order_by(AssessmentSeries.id.desc())
    .limit(1)
)


def new_assessment(
    session: Session,
    *,
    tree_id: int,
    plan_id: int,
    log_position: int,
    day: date,
    inputs: AssessmentInputs,
    fleet_hours: float,
    summary: Summary,
) -> Assessment:
    """The caller holds the lock on the tree's standing, and adds this to the session."""
    shared = {
        "tree_id": tree_id,
        "plan_id": plan_id,
        "as_of": day,
        "software_version": __version__,
        "node_budget": Settings.current().node_budget,
        "basis": summary.basis,
        **summary.top.model_dump(include={"cell", "risk", "breach"}),
    }
    used, worst = stored_inputs(inputs, fleet_hours), stored_aircraft(summary.worst_aircraft)
    series = session.scalar(_LATEST_SERIES, {"tree": tree_id})
    in_inputs = in_worst = None
    if series and all(getattr(series, name) == value for name, value in shared.items()):
        in_inputs = changes_between(series.first_inputs, used)
        in_worst = changes_between(series.first_worst_aircraft, worst)
    if in_inputs is None or in_worst is None:
        series = AssessmentSeries(**shared, first_inputs=used, first_worst_aircraft=worst)
        in_inputs = in_worst = b""
    return Assessment(
        series=series,
        log_position=log_position,
        probability=summary.top.probability,
        lower_bound=summary.top.lower_bound,
        input_changes=in_inputs,
        worst_aircraft_changes=in_worst,
    )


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
        .order_by(*_NEWEST_FIRST)
        .limit(1)
        .correlate(Tree)
    )
    ids = select(last.scalar_subquery()).where(Tree.id.in_(tree_ids))
    found = session.scalars(select(Assessment).where(Assessment.id.in_(ids)))
    return {each.tree_id: each for each in found}
