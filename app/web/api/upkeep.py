from fastapi import APIRouter

from app.imports import upkeep
from app.imports.upkeep import Renaming, Retirement
from app.web.access import Engineer
from app.web.lookups import change_of

router = APIRouter(prefix="/fleets/{fleet}", tags=["Upkeep"])


@router.put("/retirement", status_code=204)
def retire_fleet(ctx: Engineer, fleet: str, given: Retirement) -> None:
    """Retire a fleet, keeping its records. Assessment stops, and its alerts clear."""
    with change_of(ctx, fleet) as change:
        upkeep.retire_fleet(change, given.reason)


@router.delete("/retirement", status_code=204)
def restore_fleet(ctx: Engineer, fleet: str) -> None:
    with change_of(ctx, fleet) as change:
        upkeep.retire_fleet(change, None)


@router.put("/trees/{tree}/retirement", status_code=204)
def retire_tree(ctx: Engineer, fleet: str, tree: str, given: Retirement) -> None:
    """Retire a tree: it is no longer assessed, and its alerts clear. Its history is kept."""
    with change_of(ctx, fleet) as change:
        upkeep.retire_tree(change, tree, given.reason)


@router.delete("/trees/{tree}/retirement", status_code=204)
def restore_tree(ctx: Engineer, fleet: str, tree: str) -> None:
    with change_of(ctx, fleet) as change:
        upkeep.retire_tree(change, tree, None)


@router.put("/components/{component}/retirement", status_code=204)
def retire_component(ctx: Engineer, fleet: str, component: str, given: Retirement) -> None:
    """Retire a component: it takes no new links, and forms list it last. Its removals are kept."""
    with change_of(ctx, fleet) as change:
        upkeep.retire_component(change, component, given.reason)


@router.delete("/components/{component}/retirement", status_code=204)
def restore_component(ctx: Engineer, fleet: str, component: str) -> None:
    with change_of(ctx, fleet) as change:
        upkeep.retire_component(change, component, None)


@router.post("/components/{component}/rename", status_code=204)
def rename_component(ctx: Engineer, fleet: str, component: str, given: Renaming) -> None:
    with change_of(ctx, fleet) as change:
        upkeep.rename_component(change, component, given.to)


@router.post("/aircraft/{aircraft}/rename", status_code=204)
def rename_aircraft(ctx: Engineer, fleet: str, aircraft: str, given: Renaming) -> None:
    """Change an aircraft's registration, keeping its records."""
    with change_of(ctx, fleet) as change:
        upkeep.rename_aircraft(change, aircraft, given.to)


@router.delete("/aircraft/{aircraft}", status_code=204)
def delete_aircraft(ctx: Engineer, fleet: str, aircraft: str) -> None:
    """Delete an aircraft that has no hours and no removals."""
    with change_of(ctx, fleet) as change:
        upkeep.delete_aircraft(change, aircraft)
