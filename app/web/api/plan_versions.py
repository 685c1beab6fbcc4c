from fastapi import APIRouter

from app.database.paging import Page
from app.plans import approvals, service
from app.plans.comparison import PlanComparison, compare
from app.plans.schemas import ApprovalIn, PlanOut, Review
from app.trees.schemas import RevisionDecision
from app.web.access import Engineer, Viewer
from app.web.lookups import change_of, fleet_of, tree_of
from app.web.parameters import Number, OtherVersion, Paging

router = APIRouter(prefix="/fleets/{fleet}", tags=["Plans"])


@router.get("/plan-reviews")
def list_plan_reviews(call: Viewer, fleet: str) -> Page[Review]:
    """Whether each tree's active plan is approved, not approved or due for review."""
    return Page(items=approvals.reviews_of(call.session, fleet_of(call, fleet)))


@router.get("/trees/{tree}/plans")
def list_plan_versions(call: Viewer, fleet: str, tree: str, page: Paging) -> Page[PlanOut]:
    return service.list_plans(call.session, tree_of(call, fleet, tree), page)


@router.get("/trees/{tree}/plans/{version}")
def get_plan_version(call: Viewer, fleet: str, tree: str, version: Number) -> PlanOut:
    found = service.get_version(call.session, tree_of(call, fleet, tree), version)
    return service.present_plan(found)


@router.get("/trees/{tree}/plans/{version}/changes")
def compare_plan_versions(
    call: Viewer, fleet: str, tree: str, version: Number, against: OtherVersion = None
) -> PlanComparison:
    """From the version before it, or from version `against`."""
    return compare(call.session, tree_of(call, fleet, tree), version, against)


@router.post("/trees/{tree}/plans/{version}/approvals", status_code=201)
def approve_plan(
    call: Engineer, fleet: str, tree: str, version: Number, given: ApprovalIn
) -> PlanOut:
    """Needs a token that acts for a user. A repeat records a review; an outdated version is 409."""
    with change_of(call, fleet) as change:
        plan = approvals.approve(change, tree_of(call, fleet, tree), version, call.person, given)
        return service.present_plan(plan)


@router.post("/trees/{tree}/plans/{version}/restoration", status_code=201)
def restore_plan(
    call: Engineer, fleet: str, tree: str, version: Number, given: RevisionDecision | None = None
) -> PlanOut:
    """A new version with that one's parameters and choices. 409 if it would change nothing."""
    with change_of(call, fleet) as change:
        reason = given.reason if given else ""
        plan = service.restore_plan(change, tree_of(call, fleet, tree), version, reason)
        return service.present_plan(plan)
