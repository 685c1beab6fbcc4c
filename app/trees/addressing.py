"""Finds the tree that a route names."""

from app.accounts.access import Call
from app.fleets.addressing import fleet_of
from app.trees.models import Tree
from app.trees.service import get_tree


def tree_of(call: Call, fleet: str, code: str) -> Tree:
    return get_tree(call.session, fleet_of(call, fleet), code)
