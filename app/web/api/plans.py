from fastapi import APIRouter

from app.core.risk.plan import PlanSelection
from app.plans import service
from app.plans.schemas import PlanChange, PlanOut
from app.web.access import Engineer, Viewer, only_reads
from app.web.lookups import change_of, tree_of

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}", tags=["Plans"])


@router.get("/plan")
def get_plan(call: Viewer, fleet: str, tree: str) -> PlanOut:
    return service.present_plan(service.get_plan(call.session, tree_of(call, fleet, tree)))


@router.patch("/plan")
def change_plan(call: Engineer, fleet: str, tree: str, patch: PlanChange) -> PlanOut:
    """Makes a new version, active at once. A list that is given replaces the stored one."""
    with change_of(call, fleet) as change:
        plan = service.change_plan(change, tree_of(call, fleet, tree), patch, patch.reason)
        return service.present_plan(plan)


@router.post("/plan/preview")
@only_reads
def preview_plan(call: Engineer, fleet: str, tree: str, patch: PlanChange) -> PlanSelection:
    """What the same body would select if sent to `PATCH /plan`. Stores nothing."""
    plan = service.get_plan(call.session, tree_of(call, fleet, tree))
    return service.draft_change(call.session, plan, patch).selection
