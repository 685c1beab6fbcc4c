"""Failure conditions, and the versions of a tree's plan."""

from app.accounts.access import Call
from app.conditions.listing import matching_rows
from app.conditions.schemas import ConditionCriteria
from app.exports.registry import FLEET, TREE, NoFilter
from app.exports.table import Table
from app.fleets.models import Fleet
from app.monitoring.plans.service import all_plans
from app.trees.models import Tree


@FLEET.table("conditions", ConditionCriteria)
def conditions(call: Call, fleet: Fleet, wanted: ConditionCriteria) -> Table:
    """The import's columns. The `trees` table has the figures."""
    return Table.of_items(
        (row.condition for row in matching_rows(call.session, fleet, wanted)),
        "code name severity ac_severity system function flight_phase effects",
    )


@TREE.table("plans")
def plans(call: Call, tree: Tree, _: NoFilter) -> Table:
    """Newest first, each with its last approval or review."""
    settings = "pareto use_upper_bound window_months horizon_months review_months"
    return Table.of_items(
        all_plans(call.session, tree),
        "version revision created_at created_by reason approved_by approved_at",
        {
            "approved_by_author": lambda plan: (
                plan.approvals[-1].by_author if plan.approvals else None
            )
        },
        {name: f"parameters.{name}" for name in settings.split()},
        {
            "methods": lambda plan: "; ".join(f"{m.component}: {m}" for m in plan.methods or ()),
            "critical_events": lambda plan: len(plan.selection.events),
            "coverage": "selection.coverage",
        },
    )
