"""Adds to a tree's history. The caller holds the lock on its standing."""

from collections.abc import Iterable
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session, undefer

from app import __version__
from app.database.base import Json
from app.database.bulk import among_ids
from app.monitoring.assessing import Assessed
from app.monitoring.history.changed_numbers import changes_between
from app.monitoring.history.models import Assessment, AssessmentSeries
from app.monitoring.history.stored_forms import stored_aircraft, stored_inputs
from app.settings import Settings

# A count seldom changes back, so each that has changed lengthens every later row of the series.
_MOST_RECOUNTED = 2
_SERIES_OF = (
    select(AssessmentSeries)
    .join(Assessment)
    .where(among_ids(Assessment.id))
    .options(undefer(AssessmentSeries.first_inputs))
)


def latest_series(session: Session, latest_ids: Iterable[int]) -> dict[int, AssessmentSeries]:
    """By tree id, given the trees' latest assessments."""
    return {each.tree_id: each for each in session.scalars(_SERIES_OF, {"ids": list(latest_ids)})}


def next_assessment(
    series: AssessmentSeries | None, tree_id: int, log_position: int, day: date, found: Assessed
) -> Assessment:
    """It joins `series`, the tree's latest, or starts another."""
    summary = found.results.summary
    shared = {
        "tree_id": tree_id,
        "plan_id": found.plan_id,
        "as_of": day,
        "software_version": __version__,
        "node_budget": Settings.current().node_budget,
        "basis": summary.basis,
        **summary.top.model_dump(include={"cell", "risk", "breach"}),
    }
    used = stored_inputs(found.inputs, found.fleet_hours)
    worst = stored_aircraft(summary.worst_aircraft)
    in_inputs = in_worst = None
    if (
        series
        and all(getattr(series, name) == value for name, value in shared.items())
        and _recounted(series.first_inputs, used) <= _MOST_RECOUNTED
    ):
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


def _recounted(first: Json, used: Json) -> int:
    """How many rates rest on another number of removals than they did."""
    before = first.get("rates", {})
    return sum(
        rate.get("count") != before.get(code, {}).get("count")
        for code, rate in used.get("rates", {}).items()
    )
