"""Draws a plan up again when the fleet's exposures have changed what it would select."""

from collections.abc import Iterable
from datetime import datetime

from app.assessments.assessing import AssessmentResult
from app.assessments.monitored import MonitoredTree
from app.audit.service import WORKER
from app.changes.unit_of_work import changing
from app.core.risk.plan import PlanSelection, select_for_plan
from app.core.risk.timing import Timing
from app.core.wording import hours, listed
from app.database.sessions import transaction
from app.kit.lru import LockedLRUCache
from app.models.fleets import Fleet
from app.models.plans import Plan
from app.plans.plan_cache import content_of
from app.plans.service import Draft, active_plan, add_version

# The plans whose selection was found to hold under other exposures than they were drawn up for.
# The time tells apart plans of different databases that one process has used.
_confirmed = LockedLRUCache[tuple[int, datetime, Timing], bool](10_000, lambda _: 1)


def new_selection(monitored: MonitoredTree, assessed: AssessmentResult) -> dict[int, PlanSelection]:
    """Return what the plan would select at the assessment's exposures, by the plan's id.

    The result is empty if that is what the plan selects already.
    """
    plan, solved, selection = monitored.plan, monitored.solved, monitored.selection
    timing = Timing.for_fleet(solved.case, assessed.inputs, assessed.results.summary.basis)
    key = plan.id, plan.created_at, timing
    if timing == selection.timing or _confirmed.get(key):
        return {}
    drawn = select_for_plan(solved, monitored.parameters, timing)
    if drawn.differs_from(selection):
        return {plan.id: drawn}
    _confirmed.put(key, True)
    return {}


def redraw_plans(fleet_id: int, selections: dict[int, PlanSelection]) -> None:
    """Add a version with its new selection after each of these plans, which are given by id.

    That leaves their trees stale, so they are assessed again with the new versions.
    """
    if not selections:
        return
    with (
        transaction() as session,
        changing(session, WORKER, session.get_one(Fleet, fleet_id)) as change,
    ):
        for plan_id, selection in selections.items():
            plan = session.get_one(Plan, plan_id)
            if active_plan(session, plan.revision.tree) is plan:
                parameters, before = content_of(plan)
                reason = f"Drawn up again {listed(_causes(before.timing, selection.timing))}"
                draft = Draft(parameters, parameters, selection)
                add_version(change, plan.revision, plan, draft, WORKER.name, reason)


def _causes(old: Timing | None, new: Timing | None) -> Iterable[str]:
    if old is None or new is None:
        return ["at the fleet's exposures, in place of the files' own"]
    causes = []
    if old.flight_hours != new.flight_hours:
        flight = new.flight_hours
        causes.append(f"for flights of {hours(flight)}" if flight else "for a per-mission basis")
    if old.daily_hours != new.daily_hours and new.daily_hours:
        causes.append(f"for {hours(new.daily_hours)} of flying a day")
    if old.lengthened != new.lengthened:
        causes.append("because a linked event is exposed for at least one flight")
    return causes or ["because the fleet's exposures changed"]
