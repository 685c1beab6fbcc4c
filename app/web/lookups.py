"""Loads the fleet, tree or revision that a route names, checking the caller's access."""

from contextlib import AbstractContextManager
from typing import Annotated, Any

from fastapi import Query

from app.assessments.service import status_of
from app.changes.unit_of_work import FleetChange, changing
from app.core.risk.solving import SolvedTree
from app.fleets.service import get_fleet
from app.hazards.changes import HazardChange
from app.models.fleets import Fleet
from app.models.trees import Revision, Tree
from app.plans.fleet_design import FleetDesign
from app.plans.service import get_plan
from app.studies.service import Studies
from app.trees.service import get_revision, get_tree
from app.trees.solved_cache import solved_tree
from app.web.access import RequestContext


def fleet_of(ctx: RequestContext, code: str) -> Fleet:
    # `Requires` has checked a code in the path, but not one from a query or a body.
    ctx.require_fleet(code)
    return get_fleet(ctx.session, code)


def change_of(ctx: RequestContext, code: str) -> AbstractContextManager[FleetChange]:
    return changing(ctx.session, ctx.actor, fleet_of(ctx, code))


def hazard_change(ctx: RequestContext, fleet: str, hazard_id: int) -> HazardChange:
    return HazardChange.begin(ctx.session, ctx.actor, fleet_of(ctx, fleet), hazard_id)


def studies_of(ctx: RequestContext, fleet: str, tree: str) -> Studies:
    fleet_record = fleet_of(ctx, fleet)
    found = get_tree(ctx.session, fleet_record, tree)
    return Studies.of(ctx.session, fleet_record, found, status_of(ctx.session, found))


OtherRevision = Annotated[int | None, Query(ge=1, lt=2**31)]


def tree_of(ctx: RequestContext, fleet: str, code: str) -> Tree:
    return get_tree(ctx.session, fleet_of(ctx, fleet), code)


def revision_of(ctx: RequestContext, fleet: str, code: str, number: int) -> Revision:
    return get_revision(ctx.session, tree_of(ctx, fleet, code), number)


def tree_context(ctx: RequestContext, fleet: str, code: str) -> dict[str, Any]:
    """Return the template variables for the heading and tabs of a tree's pages."""
    tree = tree_of(ctx, fleet, code)
    return {"fleet": fleet_of(ctx, fleet), "tree": tree, "status": status_of(ctx.session, tree)}


def solved_of(ctx: RequestContext, fleet: str, code: str) -> SolvedTree:
    """Return the solved tree of the revision in force."""
    return solved_tree(get_plan(ctx.session, tree_of(ctx, fleet, code)).revision)


def design_in_force(ctx: RequestContext, fleet: str, code: str) -> FleetDesign:
    return FleetDesign.of(ctx.session, get_plan(ctx.session, tree_of(ctx, fleet, code)).revision)
