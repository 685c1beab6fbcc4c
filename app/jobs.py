"""Importing this registers every background job."""

from app.fleets.imports.jobs import run_import
from app.hazards.lapsing import lapse_expired_acceptances
from app.monitoring.daily import reassess_due_trees
from app.monitoring.giving_up import block_stale_trees
from app.monitoring.jobs import assess_fleet
from app.monitoring.plans.approvals import notify_due_reviews
from app.monitoring.trends import refresh_trends
from app.notifications.jobs import deliver
from app.reports.jobs import make_report
from app.trees.jobs import analyse_revision
from app.warm_up import warm_up

__all__ = [
    "analyse_revision",
    "assess_fleet",
    "block_stale_trees",
    "deliver",
    "lapse_expired_acceptances",
    "make_report",
    "notify_due_reviews",
    "reassess_due_trees",
    "refresh_trends",
    "run_import",
    "warm_up",
]
