"""Importing this registers every background job."""

from app.faulttree.compiled import warm_up
from app.monitoring.daily import reassess_due_trees
from app.monitoring.jobs import assess_fleet
from app.trees.jobs import analyse_revision

__all__ = ["analyse_revision", "assess_fleet", "reassess_due_trees", "warm_up"]
