"""Routes that need no sign-in and show no data."""

from fastapi import APIRouter, Request, Response
from sqlalchemy import select

from app.accounts.access import Anonymous
from app.web.templating import render_anonymous

router = APIRouter()


@router.get("/healthz")
def health(session: Anonymous) -> dict[str, str]:
    session.execute(select(1))
    return {"status": "ok"}


@router.get("/docs")
def api_docs(request: Request) -> Response:
    return render_anonymous(request, "api_docs.html")
