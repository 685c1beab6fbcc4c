"""Finds the fleet that a route names."""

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


def fleet_of(call: RequestContext, code: str) -> Fleet:
    # The gate has checked a code in the path, but not one from a query or a body.
    call.require_fleet(code)
    return get_fleet(call.session, code)


def change_of(call: RequestContext, code: str) -> AbstractContextManager[FleetChange]:
    return changing(call.session, call.actor, fleet_of(call, code))


def hazard_change(call: RequestContext, fleet: str, hazard_id: int) -> HazardChange:
    return HazardChange.begin(call.session, call.actor, fleet_of(call, fleet), hazard_id)


def studies_of(call: RequestContext, fleet: str, tree: str) -> Studies:
    owner = fleet_of(call, fleet)
    found = get_tree(call.session, owner, tree)
    return Studies.of(call.session, owner, found, status_of(call.session, found))


OtherRevision = Annotated[int | None, Query(ge=1, lt=2**31)]


def tree_of(call: RequestContext, fleet: str, code: str) -> Tree:
    return get_tree(call.session, fleet_of(call, fleet), code)


def revision_of(call: RequestContext, fleet: str, code: str, number: int) -> Revision:
    return get_revision(call.session, tree_of(call, fleet, code), number)


def frame_of(call: RequestContext, fleet: str, code: str) -> dict[str, Any]:
    """What the top of every page of a tree needs."""
    tree = tree_of(call, fleet, code)
    return {"fleet": fleet_of(call, fleet), "tree": tree, "status": status_of(call.session, tree)}


def solved_of(call: RequestContext, fleet: str, code: str) -> SolvedTree:
    """The revision in force."""
    return solved_tree(get_plan(call.session, tree_of(call, fleet, code)).revision)


def design_in_force(call: RequestContext, fleet: str, code: str) -> FleetDesign:
    return FleetDesign.of(call.session, get_plan(call.session, tree_of(call, fleet, code)).revision)
