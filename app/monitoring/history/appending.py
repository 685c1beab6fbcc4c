"""Adds to a tree's history. The caller holds the lock on its standing."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from sqlalchemy import RowMapping, insert, select
from sqlalchemy.orm import Session

from app import __version__
from app.database.base import Json
from app.database.bulk import among_ids, insert_rows, new_ids
from app.monitoring.assessing import Assessed
from app.monitoring.history.changed_numbers import changes_between
from app.monitoring.history.models import Assessment, AssessmentSeries, Stamp
from app.monitoring.history.stored_forms import stored_aircraft, stored_inputs
from app.settings import Settings

# A count seldom changes back, so each that has changed lengthens every later row of the series.
_MOST_RECOUNTED = 2
_SERIES_OF = select(AssessmentSeries.__table__).join(Assessment).where(among_ids(Assessment.id))
_START = insert(AssessmentSeries).returning(AssessmentSeries.id)


def append(
    session: Session,
    log_position: int,
    day: date,
    found: Mapping[int, Assessed],
    latest_ids: Iterable[int],
) -> dict[int, Stamp]:
    """Both mappings are by tree id. `latest_ids` are those trees' latest assessments."""
    rows = session.connection().execute(_SERIES_OF, {"ids": list(latest_ids)}).mappings()
    latest = {series["tree_id"]: series for series in rows}
    common = {
        "as_of": day,
        "software_version": __version__,
        "node_budget": Settings.current().node_budget,
    }
    ids = dict(zip(found, new_ids(session, Assessment, len(found)), strict=True))
    assessments = [
        {"id": ids[key], "log_position": log_position}
        | _in_series(session, latest.get(key), common | {"tree_id": key}, each)
        for key, each in found.items()
    ]
    insert_rows(session, Assessment, assessments)
    return {
        key: Stamp(ids[key], key, day, each.results.summary.basis) for key, each in found.items()
    }


def _in_series(
    session: Session, series: RowMapping | None, common: Json, found: Assessed
) -> dict[str, Any]:
    """It joins `series`, the tree's latest, or starts another."""
    summary = found.results.summary
    top = summary.top
    shared = common | {
        "plan_id": found.plan_id,
        "basis": summary.basis,
        "cell": top.cell,
        "risk": top.risk,
        "breach": top.breach,
    }
    used = stored_inputs(found.inputs, found.fleet_hours)
    worst = stored_aircraft(summary.worst_aircraft)
    series_id = in_inputs = in_worst = None
    if (
        series
        and all(series[name] == value for name, value in shared.items())
        and _recounted(series["first_inputs"], used) <= _MOST_RECOUNTED
    ):
        series_id = series["id"]
        in_inputs = changes_between(series["first_inputs"], used)
        in_worst = changes_between(series["first_worst_aircraft"], worst)
    if in_inputs is None or in_worst is None:
        first = shared | {"first_inputs": used, "first_worst_aircraft": worst}
        series_id, in_inputs, in_worst = session.connection().scalar(_START, first), b"", b""
    return {
        "series_id": series_id,
        "probability": top.probability,
        "lower_bound": top.lower_bound,
        "input_changes": in_inputs,
        "worst_aircraft_changes": in_worst,
    }


def _recounted(first: Json, used: Json) -> int:
    """How many rates rest on another number of removals than they did."""
    before = first.get("rates", {})
    return sum(
        rate.get("count") != before.get(code, {}).get("count")
        for code, rate in used.get("rates", {}).items()
    )
