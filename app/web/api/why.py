from typing import Annotated

from fastapi import APIRouter, Query

from app.assessments.service import status_of
from app.kit.errors import NotFoundError
from app.studies.why.schemas import Explanation, Question
from app.studies.why.service import explain
from app.web.access import Viewer
from app.web.lookups import fleet_of, tree_of

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}", tags=["Assessments"])


@router.get("/why")
def explain_figure(
    call: Viewer, fleet: str, tree: str, question: Annotated[Question, Query()]
) -> Explanation:
    """How a figure of the latest assessment is made up, and the writes that last changed it."""
    status = status_of(call.session, tree_of(call, fleet, tree))
    explanation = explain(call.session, fleet_of(call, fleet), status, question)
    if explanation is None:
        raise NotFoundError(f"Tree {status.tree.code} has no assessment to explain yet.")
    return explanation
