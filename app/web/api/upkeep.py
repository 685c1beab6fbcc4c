from fastapi import APIRouter

from app.imports import upkeep as service
from app.imports.upkeep import Renaming, Retirement
from app.web.access import Engineer
from app.web.lookups import change_of

router = APIRouter(prefix="/fleets/{fleet}", tags=["Upkeep"])


@router.put("/retirement", status_code=204)
def retire_fleet(call: Engineer, fleet: str, given: Retirement) -> None:
    """Its trees are no longer assessed, and their alerts clear. Every record is kept."""
    with change_of(call, fleet) as change:
        service.retire_fleet(change, given.reason)


@router.delete("/retirement", status_code=204)
def restore_fleet(call: Engineer, fleet: str) -> None:
    with change_of(call, fleet) as change:
        service.retire_fleet(change, None)


@router.put("/trees/{tree}/retirement", status_code=204)
def retire_tree(call: Engineer, fleet: str, tree: str, given: Retirement) -> None:
    """It is no longer assessed, and its alerts clear. Its history is kept."""
    with change_of(call, fleet) as change:
        service.retire_tree(change, tree, given.reason)


@router.delete("/trees/{tree}/retirement", status_code=204)
def restore_tree(call: Engineer, fleet: str, tree: str) -> None:
    with change_of(call, fleet) as change:
        service.retire_tree(change, tree, None)


@router.put("/components/{component}/retirement", status_code=204)
def retire_component(call: Engineer, fleet: str, component: str, given: Retirement) -> None:
    """It takes no new link, and forms offer it last. Its removals are kept."""
    with change_of(call, fleet) as change:
        service.retire_component(change, component, given.reason)


@router.delete("/components/{component}/retirement", status_code=204)
def restore_component(call: Engineer, fleet: str, component: str) -> None:
    with change_of(call, fleet) as change:
        service.retire_component(change, component, None)


@router.post("/components/{component}/rename", status_code=204)
def rename_component(call: Engineer, fleet: str, component: str, given: Renaming) -> None:
    with change_of(call, fleet) as change:
        service.rename_component(change, component, given.to)


@router.post("/aircraft/{aircraft}/rename", status_code=204)
def rename_aircraft(call: Engineer, fleet: str, aircraft: str, given: Renaming) -> None:
    """Its records follow it to the new registration."""
    with change_of(call, fleet) as change:
        service.rename_aircraft(change, aircraft, given.to)


@router.delete("/aircraft/{aircraft}", status_code=204)
def delete_aircraft(call: Engineer, fleet: str, aircraft: str) -> None:
    """Only while it has no hours and no removals."""
    with change_of(call, fleet) as change:
        service.delete_aircraft(change, aircraft)
