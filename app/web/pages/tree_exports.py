from fastapi import APIRouter, Response

from app.trees import exports as service
from app.trees.exports import TreeFormat
from app.web.access import Viewer
from app.web.files import download
from app.web.lookups import frame_of, revision_of
from app.web.parameters import Number
from app.web.templating import render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}/revisions/{revision}")


@router.get("/exports")
def exports(call: Viewer, fleet: str, tree: str, revision: Number) -> Response:
    found = revision_of(call, fleet, tree, revision)
    frame, offers = frame_of(call, fleet, tree), service.export_offers(found)
    return render(call, "trees/exports.html", **frame, revision=found, offers=offers)


@router.get("/export")
def export(call: Viewer, fleet: str, tree: str, revision: Number, format: TreeFormat) -> Response:
    file = service.export_revision(revision_of(call, fleet, tree, revision), format)
    return download(file.name, file.content, file.media_type)
