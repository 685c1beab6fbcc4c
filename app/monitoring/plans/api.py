from fastapi import APIRouter

from app.accounts.access import Engineer, Viewer, only_reads
from app.database.paging import Page
from app.fleets.addressing import change_of
from app.monitoring.plans import service
from app.monitoring.plans.schemas import PlanOut
from app.risk.plan import PlanParameters, PlanSelection
from app.trees.addressing import tree_of
from app.web.parameters import Paging

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}", tags=["Plans"])


@router.get("/plan")
def get_plan(call: Viewer, fleet: str, tree: str) -> PlanOut:
    return service.present_plan(service.get_plan(call.session, tree_of(call, fleet, tree)))


@router.patch("/plan")
def change_plan(call: Engineer, fleet: str, tree: str, patch: PlanParameters) -> PlanOut:
    """Makes a new version, active at once. A list that is given replaces the stored one."""
    with change_of(call, fleet) as change:
        return service.present_plan(service.change_plan(change, tree_of(call, fleet, tree), patch))


@router.post("/plan/preview")
@only_reads
def preview_plan(call: Engineer, fleet: str, tree: str, patch: PlanParameters) -> PlanSelection:
    """What the same body would select if sent to `PATCH /plan`. Stores nothing."""
    plan = service.get_plan(call.session, tree_of(call, fleet, tree))
    return service.draft_change(plan, patch).selection


@router.get("/plans")
def list_plan_versions(call: Viewer, fleet: str, tree: str, page: Paging) -> Page[PlanOut]:
    return service.list_plans(call.session, tree_of(call, fleet, tree), page)
