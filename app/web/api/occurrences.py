from fastapi import APIRouter

from app.alerts import occurrences as service
from app.assessments.occurrences import OccurrenceExplanation, OccurrenceOut
from app.changes.unit_of_work import changing
from app.database.paging import Page
from app.web.access import Engineer, Viewer
from app.web.lookups import fleet_of
from app.web.parameters import RecordId

router = APIRouter(prefix="/fleets/{fleet}/occurrences", tags=["Alerts"])


@router.get("")
def list_occurrences(call: Viewer, fleet: str) -> Page[OccurrenceOut]:
    """Days on which a failure condition may have happened. The unexplained come first."""
    return Page(items=service.list_occurrences(call.session, fleet_of(call, fleet)))


@router.post("/{occurrence_id}/explanation", status_code=201)
def explain_occurrence(
    call: Engineer, fleet: str, occurrence_id: RecordId, given: OccurrenceExplanation
) -> OccurrenceOut:
    """It cannot be changed. The tree's alert clears once all its occurrences are explained."""
    with changing(call.session, call.actor, fleet_of(call, fleet)) as change:
        return service.explain(change, occurrence_id, given.explanation)
