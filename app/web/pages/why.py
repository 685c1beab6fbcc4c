from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.studies.why.schemas import Question
from app.studies.why.service import explain
from app.web.access import Viewer
from app.web.lookups import frame_of
from app.web.templating import render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}")


@router.get("/why")
def why(call: Viewer, fleet: str, tree: str, question: Annotated[Question, Query()]) -> Response:
    frame = frame_of(call, fleet, tree)
    explanation = explain(call.session, frame["fleet"], frame["status"], question)
    return render(call, "monitoring/why.html", **frame, why=explanation)
