"""Adds the API, the pages and the probes to the application."""

from fastapi import FastAPI

from app.web import api, pages
from app.web.access import API_PREFIX
from app.web.errors import PROBLEM_TYPE, ProblemDocument
from app.web.probes.routes import router as probes

# The pages' download buttons use the API's routes, without its prefix and with the session cookie.
PAGE_ROUTERS = (probes, *pages.ROUTERS, *api.DOWNLOAD_ROUTERS)


def add_routes(app: FastAPI) -> None:
    """Include each router directly: nested ones would be built and searched once more."""
    problem = {"model": ProblemDocument, "description": f"An RFC 9457 document: `{PROBLEM_TYPE}`."}
    for router in (*api.ROUTERS, *api.DOWNLOAD_ROUTERS):
        app.include_router(router, prefix=API_PREFIX, responses={"4XX": problem})
    for router in PAGE_ROUTERS:
        app.include_router(router, include_in_schema=False)
