from fastapi import APIRouter, Response

from app.evidence import service
from app.evidence.checks import Reproduction
from app.evidence.service import StoredAssessment
from app.models.fleets import Fleet
from app.models.history import Assessment
from app.web.access import RequestContext, Viewer
from app.web.files import download
from app.web.lookups import fleet_of, tree_of
from app.web.parameters import RecordId

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}/assessments", tags=["Assessments"])

_ZIP = "application/zip"


def assessment_of(
    call: RequestContext, fleet: str, tree: str, number: int
) -> tuple[Fleet, Assessment]:
    found = service.get_assessment(call.session, tree_of(call, fleet, tree), number)
    return fleet_of(call, fleet), found


@router.get("/{assessment}")
def get_stored_assessment(
    call: Viewer, fleet: str, tree: str, assessment: RecordId
) -> StoredAssessment:
    """With its inputs, and the digests of the evidence bundles that were exported."""
    return service.present_stored(call.session, *assessment_of(call, fleet, tree, assessment))


@router.get("/{assessment}/reproduction")
def reproduce_assessment(call: Viewer, fleet: str, tree: str, assessment: RecordId) -> Reproduction:
    """Computes it again from the records as they stood, and compares. Nothing is stored."""
    return service.reproduce(call.session, *assessment_of(call, fleet, tree, assessment))


@router.get(
    "/{assessment}/evidence.zip", response_class=Response, responses={200: {"content": {_ZIP: {}}}}
)
def export_evidence(call: Viewer, fleet: str, tree: str, assessment: RecordId) -> Response:
    """For `cutwatch verify`. The audit log keeps its digest."""
    found = assessment_of(call, fleet, tree, assessment)
    return download(*service.export(call.session, call.actor, *found), _ZIP)
