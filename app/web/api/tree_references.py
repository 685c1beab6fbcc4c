from fastapi import APIRouter

from app.studies import reconciliation as service
from app.studies.reconciliation import ReferenceIn, ReferenceOut
from app.web.access import Engineer, Viewer
from app.web.lookups import change_of, fleet_of, revision_of
from app.web.parameters import Number

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}/revisions/{revision}", tags=["Trees"])


@router.get("/reference")
def get_reference(call: Viewer, fleet: str, tree: str, revision: Number) -> ReferenceOut:
    """The top probability that another tool gave, reconciled with ours at design rates."""
    found = revision_of(call, fleet, tree, revision)
    return service.reconciled(call.session, fleet_of(call, fleet), found)


@router.put("/reference")
def state_reference(
    call: Engineer, fleet: str, tree: str, revision: Number, given: ReferenceIn
) -> ReferenceOut:
    found = revision_of(call, fleet, tree, revision)
    with change_of(call, fleet) as change:
        service.state_reference(change, found, given)
    return service.reconciled(call.session, change.fleet, found)
