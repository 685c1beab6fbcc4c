"""Appends to the history of assessments, and queries it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta

from psycopg.types.json import Jsonb
from sqlalchemy import Select, func, insert, select
from sqlalchemy.orm import Session, contains_eager, joinedload

from app import __version__
from app.assessments.assessing import AssessmentResult
from app.core.lifedata.fits.constant import most_failures
from app.database.base import Json
from app.database.bulk import among, copy_rows, new_ids
from app.models.history import (
    WORST_AIRCRAFT_COLUMNS,
    Assessment,
    AssessmentRef,
    AssessmentSeries,
    figures_from_hours,
)
from app.models.trees import Tree
from app.settings import Settings

# The fields of a `FieldRate` that change whenever the fleet flies.
_MOVING_FIGURES = "unit_hours", "rate", "upper_bound", "law"
_MAX_ID = 2**63 - 1
_NEWEST_FIRST = AssessmentSeries.id.desc(), Assessment.id.desc()


def append_assessments(
    session: Session,
    log_position: int,
    day: date,
    results: Mapping[int, AssessmentResult],
    previous_ids: Iterable[int],
) -> dict[int, AssessmentRef]:
    """Insert an assessment for each result, and return them. Both mappings are by tree id.

    Each joins the series of its tree's previous assessment if that is identical to its own.
    """
    query = select(AssessmentSeries.__table__).join(Assessment)
    query = query.where(among(Assessment.id, list(previous_ids)))
    previous = {series["tree_id"]: series for series in session.execute(query).mappings()}
    rows, saved = [], {}
    ids = new_ids(session, Assessment, len(results))
    for assessment_id, (tree_id, result) in zip(ids, results.items(), strict=True):
        series, row = _columns(tree_id, day, result)
        last = previous.get(tree_id)
        if last and all(last[name] == value for name, value in series.items()):
            series_id = last["id"]
        else:
            series_id = session.scalar(
                insert(AssessmentSeries).returning(AssessmentSeries.id), series
            )
        rows.append(
            row | {"id": assessment_id, "series_id": series_id, "log_position": log_position}
        )
        saved[tree_id] = AssessmentRef(assessment_id, tree_id, day, series["basis"])
    if rows:
        copy_rows(session, Assessment, list(rows[0]), [list(row.values()) for row in rows])
    return saved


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


def _columns(tree_id: int, day: date, result: AssessmentResult) -> tuple[Json, Json]:
    """Return the columns of the result's series, and those of its own row."""
    summary = result.results.summary
    settings = result.inputs.model_dump(mode="json", exclude_defaults=True, exclude={"daily_hours"})
    rates, rate_figures = {}, {}
    for code, rate in settings.pop("rates", {}).items():
        rates[code], own = _split_rate(rate, result.fleet_hours)
        if own:
            rate_figures[code] = own
    series = {
        "tree_id": tree_id,
        "plan_id": result.plan_id,
        "as_of": day,
        "software_version": __version__,
        "node_budget": Settings.current().node_budget,
        "basis": summary.basis,
        "cell": summary.top.cell,
        "risk": summary.top.risk,
        "breach": summary.top.breach,
        "settings": settings,
        "rates": rates,
    }
    worst = summary.worst_aircraft.model_dump(mode="json") if summary.worst_aircraft else {}
    row = {
        "probability": summary.top.probability,
        "lower_bound": summary.top.lower_bound,
        "fleet_hours": result.fleet_hours or None,
        "daily_hours": result.inputs.daily_hours,
        "rate_figures": Jsonb(rate_figures) if rate_figures else None,
        **{column: worst.get(field) for field, column in WORST_AIRCRAFT_COLUMNS.items()},
    }
    return series, row


def _split_rate(rate: Json, fleet_hours: float) -> tuple[Json, Json]:
    """Split a dumped `FieldRate` into what its series holds and what the assessment's row does.

    A figure is left to `figures_from_hours` only if that gives it back to the last bit.
    """
    shared = {name: value for name, value in rate.items() if name not in _MOVING_FIGURES}
    unit_hours, count = rate["unit_hours"], rate.get("count", 0)
    quantity = round(unit_hours / fleet_hours) if fleet_hours else 0
    if quantity and quantity * fleet_hours == unit_hours:
        shared["quantity"] = quantity
        for name, numerator in (("rate", count), ("upper_bound", most_failures(count))):
            if numerator and rate.get(name) == numerator / unit_hours:
                shared[f"{name}_numerator"] = numerator
    computed = figures_from_hours(shared, fleet_hours)
    own = {name: rate[name] for name in _MOVING_FIGURES if name in rate and name not in computed}
    return shared, own
