from fastapi import APIRouter

from app.accounts.access import Viewer
from app.database.paging import Page
from app.monitoring import service
from app.monitoring.schemas import AssessmentOut, PastAssessment
from app.risk.standards import Demand
from app.trees.addressing import tree_of
from app.web.parameters import Paging

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}", tags=["Assessments"])


@router.get("/assessment")
def get_assessment(
    call: Viewer, fleet: str, tree: str, demand: Demand | None = None
) -> AssessmentOut:
    """The latest. Act on it only while `up_to_date` is true, and read its `warnings`."""
    return service.present_assessment(
        service.status_of(call.session, tree_of(call, fleet, tree)), demand
    )


@router.get("/assessments")
def list_assessments(call: Viewer, fleet: str, tree: str, page: Paging) -> Page[PastAssessment]:
    """Newest first."""
    return service.list_assessments(call.session, tree_of(call, fleet, tree), page)
