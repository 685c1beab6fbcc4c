"""Adds to a tree's history. The caller holds the lock on its standing."""

from collections.abc import Iterable, Mapping
from datetime import date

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
_START = insert(AssessmentSeries).returning(AssessmentSeries.id, sort_by_parameter_order=True)
# The parts of a series, and the columns that hold an assessment's changes to them.
_CHANGES = {"first_inputs": "input_changes", "first_worst_aircraft": "worst_aircraft_changes"}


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
        key: Stamp(ids[key], key, day, each.results.summary.basis) for key, each in found.items()
    }


def _as_series(common: Json, found: Assessed) -> Json:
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
    if _recounted(series["first_inputs"], own["first_inputs"]) > _MOST_RECOUNTED:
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
