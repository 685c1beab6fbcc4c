from fastapi import APIRouter

from app.accounts.access import Engineer, Viewer
from app.database.paging import Page
from app.fleets.addressing import change_of, fleet_of
from app.fleets.saving import Outcome
from app.monitoring.links import service
from app.monitoring.links.schemas import LinkIn, LinkOut
from app.web.parameters import Paging, RecordId

router = APIRouter(prefix="/fleets/{fleet}/links", tags=["Links"])


@router.get("")
def list_links(call: Viewer, fleet: str, page: Paging) -> Page[LinkOut]:
    return service.list_links(call.session, fleet_of(call, fleet), page)


@router.post("", status_code=201)
def save_link(call: Engineer, fleet: str, given: LinkIn) -> Outcome:
    """Ties an event to a component, in place of any link that it had."""
    with change_of(call, fleet) as change:
        return service.save_links(change, [(None, given)])


@router.delete("/{link_id}", status_code=204)
def delete_link(call: Engineer, fleet: str, link_id: RecordId) -> None:
    with change_of(call, fleet) as change:
        service.delete_link(change, link_id)
