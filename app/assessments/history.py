"""Adds to a tree's history. The caller holds the lock on its standing."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta

from sqlalchemy import RowMapping, Select, func, insert, select
from sqlalchemy.orm import Session, contains_eager, joinedload

from app import __version__
from app.assessments.assessing import AssessmentResult
from app.database.base import Json
from app.database.bulk import among, among_ids, insert_rows, new_ids
from app.models.changed_numbers import changes_between
from app.models.history import Assessment, AssessmentRef, AssessmentSeries
from app.models.stored_forms import stored_aircraft, stored_inputs
from app.models.trees import Tree
from app.settings import Settings

# A count seldom changes back, so each that has changed lengthens every later row of the series.
_MAX_RECOUNTED = 2
_SERIES_OF = select(AssessmentSeries.__table__).join(Assessment).where(among_ids(Assessment.id))
_START = insert(AssessmentSeries).returning(AssessmentSeries.id, sort_by_parameter_order=True)
# The parts of a series, and the columns that hold an assessment's changes to them.
_CHANGES = {"first_inputs": "input_changes", "first_worst_aircraft": "worst_aircraft_changes"}


def append_assessments(
    session: Session,
    log_position: int,
    day: date,
    found: Mapping[int, AssessmentResult],
    latest_ids: Iterable[int],
) -> dict[int, AssessmentRef]:
    """Both mappings are by tree id. `latest_ids` are those trees' latest assessments."""
    rows = session.connection().execute(_SERIES_OF, {"ids": list(latest_ids)}).mappings()
    latest = {series["tree_id"]: series for series in rows}
    common = {
        "as_of": day,
        "software_version": __version__,
        "node_budget": Settings.current().node_budget,
    }
    ids = dict(zip(found, new_ids(session, Assessment, len(found)), strict=True))
    assessments, starting = [], []
    for key, each in found.items():
        top = each.results.summary.top
        row: Json = {
            "id": ids[key],
            "log_position": log_position,
            "probability": top.probability,
            "lower_bound": top.lower_bound,
        }
        first = _as_series(common | {"tree_id": key}, each)
        if (place := _place_in(latest.get(key), first)) is None:
            starting.append((row, first))
            place = {"series_id": None, **dict.fromkeys(_CHANGES.values(), b"")}
        row.update(place)
        assessments.append(row)
    if starting:
        started = session.connection().scalars(_START, [first for _, first in starting])
        for (row, _), series_id in zip(starting, started, strict=True):
            row["series_id"] = series_id
    insert_rows(session, Assessment, assessments)
    return {
        key: AssessmentRef(ids[key], key, day, each.results.summary.basis)
        for key, each in found.items()
    }


def _as_series(common: Json, found: AssessmentResult) -> Json:
    """The series that it would start."""
    summary = found.results.summary
    return common | {
        "plan_id": found.plan_id,
        "basis": summary.basis,
        "cell": summary.top.cell,
        "risk": summary.top.risk,
        "breach": summary.top.breach,
        "first_inputs": stored_inputs(found.inputs, found.fleet_hours),
        "first_worst_aircraft": stored_aircraft(summary.worst_aircraft),
    }


def _place_in(series: RowMapping | None, own: Json) -> Json | None:
    """None if it cannot join that series."""
    if series is None or any(series[name] != own[name] for name in own.keys() - _CHANGES.keys()):
        return None
    if _recounted(series["first_inputs"], own["first_inputs"]) > _MAX_RECOUNTED:
        return None
    changes = {to: changes_between(series[of], own[of]) for of, to in _CHANGES.items()}
    return None if None in changes.values() else {"series_id": series["id"], **changes}


def _recounted(first: Json, used: Json) -> int:
    """How many rates rest on another number of removals than they did."""
    before = first.get("rates", {})
    return sum(
        rate.get("count") != before.get(code, {}).get("count")
        for code, rate in used.get("rates", {}).items()
    )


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


def load_assessments(session: Session, ids: Collection[int]) -> Sequence[Assessment]:
    """Return these assessments with their inputs and plans, in one query."""
    series = joinedload(Assessment.series)
    options = (
        series.undefer(AssessmentSeries.first_inputs),
        series.joinedload(AssessmentSeries.plan),
    )
    return session.scalars(
        select(Assessment).where(among(Assessment.id, ids)).options(*options)
    ).all()
