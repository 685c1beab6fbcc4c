from typing import Annotated

from fastapi import APIRouter, Query

from app.changes.saving import SaveOutcome
from app.database.paging import Page
from app.plans import links as bulk
from app.plans import links as service
from app.plans.links import EventFilter, EventLinking, LinkFilter, LinkIn, LinkOut, LinksIn
from app.web.access import Engineer, Viewer
from app.web.lookups import change_of, fleet_of, tree_of
from app.web.parameters import RecordId

router = APIRouter(prefix="/fleets/{fleet}", tags=["Links"])


@router.get("/links")
def list_links(call: Viewer, fleet: str, wanted: Annotated[LinkFilter, Query()]) -> Page[LinkOut]:
    return service.list_links(call.session, fleet_of(call, fleet), wanted)


@router.post("/links", status_code=201)
def save_link(call: Engineer, fleet: str, given: LinkIn) -> SaveOutcome:
    """Ties an event to a component, in place of any link that it had."""
    with change_of(call, fleet) as change:
        return service.save_links(change, [(None, given)])


@router.post("/links/batch")
def save_links(call: Engineer, fleet: str, given: LinksIn) -> SaveOutcome:
    """All or none. An error's `row` is the place of its item, from 1."""
    with change_of(call, fleet) as change:
        return service.save_links(change, enumerate(given.items, 1))


@router.get("/trees/{tree}/link-suggestions")
def suggest_links(
    call: Viewer, fleet: str, tree: str, wanted: Annotated[EventFilter, Query()]
) -> Page[EventLinking]:
    """The tree's events, critical first, each with its link or else a suggestion."""
    owner, found = fleet_of(call, fleet), tree_of(call, fleet, tree)
    return Page(items=bulk.linking_of(call.session, owner, found, wanted))


@router.delete("/links/{link_id}", status_code=204)
def delete_link(call: Engineer, fleet: str, link_id: RecordId) -> None:
    with change_of(call, fleet) as change:
        service.delete_link(change, link_id)
