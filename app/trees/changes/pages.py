from fastapi import APIRouter, Response

from app.accounts.access import Viewer
from app.trees.addressing import OtherRevision, frame_of
from app.trees.changes import service
from app.trees.events.service import events_of
from app.trees.service import get_revision, latest_sound_revision, revisions_of
from app.web.parameters import Number
from app.web.templating import render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}/revisions/{revision}")


@router.get("/changes")
def changes(
    call: Viewer, fleet: str, tree: str, revision: Number, against: OtherRevision = None
) -> Response:
    session, frame = call.session, frame_of(call, fleet, tree)
    found = get_revision(session, frame["tree"], revision)
    return render(
        call,
        "trees/changes.html",
        **frame,
        revision=found,
        changes=service.changes_in(session, found, against),
        revisions=revisions_of(session, found.tree),
        events_today=events_of(latest_sound_revision(session, found.tree)),
    )
