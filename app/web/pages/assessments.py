"""A tree's stored assessments, their reproduction and their evidence bundles."""

from fastapi import APIRouter, Response

from app.assessments.service import list_assessments
from app.evidence import service
from app.web.access import Viewer
from app.web.api.assessments import assessment_of, export_evidence
from app.web.lookups import tree_context
from app.web.parameters import Paging, RecordId
from app.web.templating import render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}/assessments")
router.add_api_route("/{assessment}/evidence.zip", export_evidence)


@router.get("")
def assessments(ctx: Viewer, fleet: str, tree: str, paging: Paging) -> Response:
    frame = tree_context(ctx, fleet, tree)
    page = list_assessments(ctx.session, frame["tree"], paging)
    return render(ctx, "evidence/list.html", **frame, page=page)


@router.get("/{assessment}")
def stored_assessment(
    ctx: Viewer, fleet: str, tree: str, assessment: RecordId, reproduce: bool = False
) -> Response:
    found = assessment_of(ctx, fleet, tree, assessment)
    return render(
        ctx,
        "evidence/assessment.html",
        **tree_context(ctx, fleet, tree),
        past=service.present_stored(ctx.session, *found),
        reproduction=service.reproduce(ctx.session, *found) if reproduce else None,
    )
