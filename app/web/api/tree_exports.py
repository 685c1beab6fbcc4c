import json
from textwrap import shorten

from fastapi import APIRouter, Response

from app.database.paging import Page
from app.trees import exports as service
from app.trees.exports import ExportOffer, TreeFormat
from app.web.access import Viewer
from app.web.files import download
from app.web.lookups import revision_of
from app.web.parameters import Number

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}/revisions/{revision}", tags=["Trees"])

# Proxies refuse long headers.
_LONGEST_WARNING = 250


@router.get("/exports")
def list_exports(call: Viewer, fleet: str, tree: str, revision: Number) -> Page[ExportOffer]:
    """Each format, with its warnings in full."""
    return Page(items=service.export_offers(revision_of(call, fleet, tree, revision)))


@router.get("/export", response_class=Response)
def export_revision(
    call: Viewer, fleet: str, tree: str, revision: Number, format: TreeFormat = "openpsa"
) -> Response:
    """The header `Cutwatch-Warnings` holds the writer's warnings, shortened, as a JSON list."""
    file = service.export_revision(revision_of(call, fleet, tree, revision), format)
    response = download(file.name, file.content, file.media_type)
    warnings = [shorten(warning, _LONGEST_WARNING) for warning in file.warnings]
    response.headers["Cutwatch-Warnings"] = json.dumps(warnings)
    return response
