"""Routes that need no sign-in and show no data."""

from fastapi import APIRouter, Request, Response

from app.web.templating import render_anonymous

router = APIRouter()


@router.get("/docs")
def api_docs(request: Request) -> Response:
    return render_anonymous(request, "api_docs.html")
