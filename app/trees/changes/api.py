from fastapi import APIRouter

from app.accounts.access import Viewer
from app.trees.addressing import OtherRevision, revision_of
from app.trees.changes import service
from app.trees.changes.schemas import Changes
from app.web.parameters import Number

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}/revisions/{revision}", tags=["Trees"])


@router.get("/changes")
def get_changes(
    call: Viewer, fleet: str, tree: str, revision: Number, against: OtherRevision = None
) -> Changes:
    """By default against the last revision before it that is, was or will be in force."""
    return service.changes_in(call.session, revision_of(call, fleet, tree, revision), against)
