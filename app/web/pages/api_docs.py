"""The interactive API documentation. It needs no sign-in, and shows no data."""

from fastapi import APIRouter, Request, Response

from app.web.templating import render_anonymous

router = APIRouter()


@router.get("/docs")
def api_docs(request: Request) -> Response:
    return render_anonymous(request, "api_docs.html")
