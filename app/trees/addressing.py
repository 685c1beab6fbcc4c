"""Finds the tree that a route names."""

from typing import Annotated, Any

from fastapi import Query

from app.accounts.access import Call
from app.fleets.addressing import fleet_of
from app.monitoring.plans.service import get_plan
from app.monitoring.service import status_of
from app.risk.solving import SolvedTree
from app.trees.fleet_design import FleetDesign
from app.trees.models import Revision, Tree
from app.trees.service import get_revision, get_tree
from app.trees.solved import solved_tree

OtherRevision = Annotated[int | None, Query(ge=1, lt=2**31)]


def tree_of(call: Call, fleet: str, code: str) -> Tree:
    return get_tree(call.session, fleet_of(call, fleet), code)


def revision_of(call: Call, fleet: str, code: str, number: int) -> Revision:
    return get_revision(call.session, tree_of(call, fleet, code), number)


def frame_of(call: Call, fleet: str, code: str) -> dict[str, Any]:
    """What the top of every page of a tree needs."""
    tree = tree_of(call, fleet, code)
    return {"fleet": fleet_of(call, fleet), "tree": tree, "status": status_of(call.session, tree)}


def solved_of(call: Call, fleet: str, code: str) -> SolvedTree:
    """The revision in force."""
    return solved_tree(get_plan(call.session, tree_of(call, fleet, code)).revision)


def design_in_force(call: Call, fleet: str, code: str) -> FleetDesign:
    return FleetDesign.of(call.session, get_plan(call.session, tree_of(call, fleet, code)).revision)
