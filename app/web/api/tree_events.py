from typing import Annotated

from fastapi import APIRouter, Form, Response

from app.database.paging import Page
from app.trees import events as service
from app.trees.events import EventOut, EventPatch, EventsOutcome, EventTableUpload
from app.trees.exports import TableFormat
from app.trees.service import latest_sound_revision
from app.web.access import Engineer, Viewer
from app.web.files import download, source_of
from app.web.lookups import change_of, tree_of

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}", tags=["Trees"])


@router.get("/events")
def list_events(call: Viewer, fleet: str, tree: str, text: str = "") -> Page[EventOut]:
    """Of the latest revision that has not failed. `text` is sought in names and descriptions."""
    events = service.events_of(latest_sound_revision(call.session, tree_of(call, fleet, tree)))
    found = service.matching(list(events.values()), text)
    return Page(items=[EventOut.model_validate(event) for event in found])


@router.patch("/events")
def edit_event(call: Engineer, fleet: str, tree: str, patch: EventPatch) -> EventsOutcome:
    """Changes one event, in a new revision."""
    with change_of(call, fleet) as change:
        return service.edit_event(change, tree_of(call, fleet, tree), patch)


@router.get("/event-table", response_class=Response)
def get_event_table(call: Viewer, fleet: str, tree: str, format: TableFormat = "csv") -> Response:
    """The events as they stand, to fill in."""
    file = service.event_table(call.session, tree_of(call, fleet, tree), format)
    return download(file.name, file.content, file.media_type)


@router.post("/event-table")
def upload_event_table(
    call: Engineer,
    fleet: str,
    tree: str,
    given: Annotated[EventTableUpload, Form(media_type="multipart/form-data")],
) -> EventsOutcome:
    """Adds or corrects figures in a new revision. A blank cell changes nothing."""
    source = source_of(given.file)
    with change_of(call, fleet) as change:
        return service.apply_event_table(change, tree_of(call, fleet, tree), source, given)
