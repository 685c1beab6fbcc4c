from fastapi import APIRouter, Response

from app.assessments.service import list_assessments
from app.evidence import service
from app.web.access import Viewer
from app.web.api.evidence import assessment_of, export_evidence
from app.web.lookups import frame_of
from app.web.parameters import Paging, RecordId
from app.web.templating import render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}/assessments")
router.add_api_route("/{assessment}/evidence.zip", export_evidence)


@router.get("")
def assessments(call: Viewer, fleet: str, tree: str, paging: Paging) -> Response:
    frame = frame_of(call, fleet, tree)
    page = list_assessments(call.session, frame["tree"], paging)
    return render(call, "evidence/list.html", **frame, page=page)


@router.get("/{assessment}")
def stored_assessment(
    call: Viewer, fleet: str, tree: str, assessment: RecordId, reproduce: bool = False
) -> Response:
    found = assessment_of(call, fleet, tree, assessment)
    return render(
        call,
        "evidence/assessment.html",
        **frame_of(call, fleet, tree),
        past=service.present_stored(call.session, *found),
        reproduction=service.reproduce(call.session, *found) if reproduce else None,
    )
