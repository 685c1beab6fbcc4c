"""Caches the parsed content of plan versions, which never change."""

from datetime import datetime
from typing import NamedTuple

from app.core.risk.plan import PlanParameters, PlanSelection
from app.kit.lru import LockedLRUCache
from app.models.plans import Plan
from app.plans.service import parameters_of

# About 15 MB.
_MAX_CUT_SETS = 100_000


class PlanContent(NamedTuple):
    parameters: PlanParameters
    selection: PlanSelection


# The time tells apart plans of different databases that one process has used.
_kept = LockedLRUCache[tuple[int, datetime], PlanContent](
    _MAX_CUT_SETS, lambda content: len(content.selection.cut_sets) + 50
)


def content_of(plan: Plan) -> PlanContent:
    """Return a plan's parameters and selection. They are cached: do not change them."""
    key = plan.id, plan.created_at
    if (content := _kept.get(key)) is None:
        content = PlanContent(parameters_of(plan), PlanSelection.model_validate(plan.selection))
        _kept.put(key, content)
    return content
