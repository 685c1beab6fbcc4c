"""Finds the tree that a route names."""

from app.accounts.access import Call
from app.fleets.addressing import fleet_of
from app.monitoring.plans.service import get_plan
from app.risk.solving import SolvedTree
from app.trees.models import Tree
from app.trees.service import get_tree
from app.trees.solved import solved_tree


def tree_of(call: Call, fleet: str, code: str) -> Tree:
    return get_tree(call.session, fleet_of(call, fleet), code)


def solved_of(call: Call, fleet: str, code: str) -> SolvedTree:
    """The revision in force."""
    return solved_tree(get_plan(call.session, tree_of(call, fleet, code)).revision)
