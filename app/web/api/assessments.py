from datetime import UTC, datetime, time

from fastapi import APIRouter

from app.assessments import service
from app.assessments.doubts import acceptances_in_force, doubts_among
from app.assessments.schemas import AssessmentOut, PastAssessment
from app.clock import PastDay
from app.core.risk.standards import Demand
from app.database.paging import Page
from app.web.access import Viewer
from app.web.lookups import studies_of, tree_of
from app.web.parameters import Paging

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}", tags=["Assessments"])


@router.get("/assessment")
def get_assessment(
    call: Viewer, fleet: str, tree: str, demand: Demand | None = None, as_of: PastDay | None = None
) -> AssessmentOut:
    """The latest. Act on it only while `up_to_date` is true, and read its `doubts`.

    With `as_of`, it is worked out for that day from the records dated up to then, and not stored.
    """
    found = tree_of(call, fleet, tree)
    if not as_of:
        return service.present_assessment(service.status_of(call.session, found), demand)
    past = studies_of(call, fleet, tree).as_of(as_of, demand)
    end_of_day = datetime.combine(as_of, time.max, UTC)
    accepted = acceptances_in_force(call.session, [found.fleet_id], end_of_day)[found.fleet_id]
    past.doubts = doubts_among([(found.code, past.caveats)], accepted)
    return past


@router.get("/assessments")
def list_assessments(call: Viewer, fleet: str, tree: str, page: Paging) -> Page[PastAssessment]:
    """Newest first."""
    return service.list_assessments(call.session, tree_of(call, fleet, tree), page)
