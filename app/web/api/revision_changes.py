from fastapi import APIRouter

from app.plans import revision_changes as service
from app.plans.revision_changes import Changes
from app.web.access import Viewer
from app.web.lookups import OtherRevision, revision_of
from app.web.parameters import Number

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}/revisions/{revision}", tags=["Trees"])


@router.get("/changes")
def get_changes(
    call: Viewer, fleet: str, tree: str, revision: Number, against: OtherRevision = None
) -> Changes:
    """By default against the last revision before it that is, was or will be in force."""
    return service.changes_in(call.session, revision_of(call, fleet, tree, revision), against)
