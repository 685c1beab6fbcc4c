from typing import Annotated

from fastapi import APIRouter, Query

from app.changes.saving import SaveOutcome
from app.database.paging import Page
from app.plans import links
from app.plans.links import EventFilter, EventLinking, LinkFilter, LinkIn, LinkOut, LinksIn
from app.web.access import Engineer, Viewer
from app.web.lookups import change_of, fleet_of, tree_of
from app.web.parameters import RecordId

router = APIRouter(prefix="/fleets/{fleet}", tags=["Links"])


@router.get("/links")
def list_links(ctx: Viewer, fleet: str, wanted: Annotated[LinkFilter, Query()]) -> Page[LinkOut]:
    return links.list_links(ctx.session, fleet_of(ctx, fleet), wanted)


@router.post("/links", status_code=201)
def save_link(ctx: Engineer, fleet: str, given: LinkIn) -> SaveOutcome:
    """Link an event to a component, replacing any link that it had."""
    with change_of(ctx, fleet) as change:
        return links.save_links(change, [(None, given)])


@router.post("/links/batch")
def save_links(ctx: Engineer, fleet: str, given: LinksIn) -> SaveOutcome:
    """Save several links, all or none. An error's `row` is its item's position, from 1."""
    with change_of(ctx, fleet) as change:
        return links.save_links(change, enumerate(given.items, 1))


@router.get("/trees/{tree}/link-suggestions")
def suggest_links(
    ctx: Viewer, fleet: str, tree: str, wanted: Annotated[EventFilter, Query()]
) -> Page[EventLinking]:
    """List the tree's events, critical first, each with its link or a suggested one."""
    fleet_record, found = fleet_of(ctx, fleet), tree_of(ctx, fleet, tree)
    return Page(items=links.events_with_links(ctx.session, fleet_record, found, wanted))


@router.delete("/links/{link_id}", status_code=204)
def delete_link(ctx: Engineer, fleet: str, link_id: RecordId) -> None:
    with change_of(ctx, fleet) as change:
        links.delete_link(change, link_id)
