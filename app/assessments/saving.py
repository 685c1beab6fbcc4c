"""Saves new assessments: in the history, and as each tree's latest."""

from collections.abc import Mapping
from datetime import date

from psycopg.types.json import Json, Jsonb
from sqlalchemy import select
from sqlalchemy.orm import Session

from app import __version__
from app.assessments.assessing import AssessmentResult
from app.assessments.history import append_assessments
from app.assessments.last_changes import change_facts, record_last_changes
from app.assessments.utilization_snapshots import Kept, keep_operations
from app.core.lifedata.methods import RateMethod
from app.database.bulk import Values, among, update_rows
from app.models.assessments import LatestAssessment
from app.models.history import AssessmentRef


def save_assessments(
    session: Session, log_position: int, day: date, results: Mapping[int, AssessmentResult]
) -> dict[int, AssessmentRef]:
    """Store the results of one snapshot, and return the new assessments. Both are by tree id.

    The caller must have locked each tree's `LatestAssessment` row.
    """
    if not results:
        return {}
    latest = select(LatestAssessment.tree_id, LatestAssessment.assessment_id)
    previous = dict(session.execute(latest.where(among(LatestAssessment.tree_id, results))).all())
    saved = append_assessments(session, log_position, day, results, filter(None, previous.values()))
    units = next((result.units for result in results.values() if result.units), None)
    utilization = keep_operations(session, units.operations) if units else None
    changes, rows = [], []
    for tree_id, result in results.items():
        used = utilization if result.units else None
        changes.append(change_facts(saved[tree_id], previous[tree_id], result, used))
        rows.append(_latest_row(saved[tree_id], log_position, result, used))
    record_last_changes(session, changes)
    update_rows(session, LatestAssessment, rows)
    return saved


def _latest_row(
    assessment: AssessmentRef, log_position: int, result: AssessmentResult, utilization: Kept | None
) -> Values:
    figures = result.results
    weibull_fits = {
        code: [rate.law.beta, rate.law.eta]
        for code, rate in result.inputs.rates.items()
        if rate.law and rate.method is RateMethod.WEIBULL
    }
    return {
        "tree_id": assessment.tree_id,
        "log_position": log_position,
        "attempted_on": assessment.as_of,
        "software_version": __version__,
        "problem": None,
        "assessment_id": assessment.id,
        "summary": Json(figures.summary),
        "details": Json(figures.details),
        "cut_sets": figures.cut_sets.to_bytes(),
        "aircraft": figures.aircraft.to_bytes() if figures.aircraft else None,
        "operations_id": utilization and utilization.id,
        "weibull_fits": Jsonb(weibull_fits),
    }
