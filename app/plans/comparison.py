"""Compares two versions of a monitoring plan."""

from pydantic import BaseModel, Field
from sqlalchemy.orm import Session

from app.changes.plan_methods import from_stored, method_changes
from app.core.differences import Difference, Facts, differences
from app.core.risk.plan import PlanParameters
from app.core.risk.timing import Timing
from app.core.wording import counted, cut_set_name, hours, percent
from app.models.plans import Plan
from app.models.trees import Tree
from app.plans.fleet_design import span_of
from app.plans.schemas import PlanOut
from app.plans.service import get_version, present_plan


class PlanComparison(BaseModel):
    """The differences between two versions of a plan."""

    version: int
    compared_with: int | None = Field(description="Null for the first version.")
    parameters: list[Difference] = []
    choices: list[Difference] = []
    methods: list[Difference] = []
    selection: list[Difference] = []
    events_added: list[str] = []
    events_removed: list[str] = []
    cut_sets_added: list[list[str]] = Field([], description="Cut sets that are newly watched.")
    cut_sets_removed: list[list[str]] = []


def parameter_facts(plan: PlanOut) -> Facts:
    given, window = plan.parameters, plan.parameters.window_months
    texts = {
        "Tree revision": str(plan.revision),
        "Pareto threshold": f"{given.pareto:.15g}",
        "Cut sets to watch, at most": f"{given.watched_cut_sets:,}",
        "Field rates": "upper 90 % bounds" if given.use_upper_bound else "point estimates",
        "Window": counted(window, "month") if window else "the whole log",
        "Forecast horizon": counted(given.horizon_months, "month"),
        "Removal rate alert level": f"{given.alert_sigmas:.15g} σ",
        "Hours are stale after": counted(given.stale_after_days, "day"),
        "Review interval": counted(given.review_months, "month"),
    }
    return {what: (text, text) for what, text in texts.items()}


def choice_facts(given: PlanParameters) -> Facts:
    texts: dict[str, str] = {}
    for verb, events, cut_sets in (
        ("added", given.added_events, given.added_cut_sets),
        ("dropped", given.dropped_events, given.dropped_cut_sets),
    ):
        texts |= {f"Event {c.event}": f"{verb}: {c.reason}" for c in events}
        texts |= {f"Cut set {cut_set_name(c.events)}": f"{verb}: {c.reason}" for c in cut_sets}
    return {what: (text, text) for what, text in texts.items()}


def selection_facts(plan: PlanOut) -> Facts:
    chosen = plan.selection
    counts = {
        "Events in the tree": chosen.event_count,
        "Critical events": len(chosen.events),
        "Critical cut sets": chosen.cut_set_count,
        "Watched cut sets": len(chosen.cut_sets),
    }
    parts = {"Share of importance": chosen.share, "Coverage": chosen.coverage}
    facts: Facts = {what: (count, f"{count:,}") for what, count in counts.items()}
    exposures = _exposures(chosen.timing)
    facts["Exposures"] = exposures, exposures
    return facts | {what: (part, percent(part)) for what, part in parts.items()}


def _exposures(timing: Timing | None) -> str:
    if timing is None:
        return "the files' own"
    flying = f", with {hours(timing.daily_hours)} flown a day" if timing.daily_hours else ""
    return f"for a {span_of(timing)}{flying}"


def _methods(before: Plan, after: Plan) -> list[Difference]:
    changes = method_changes(from_stored(before.methods), from_stored(after.methods))
    return [Difference(what=code, before=old, after=new) for code, old, new in changes]


def _only_in(these: list[list[str]], those: list[list[str]]) -> list[list[str]]:
    others = set(map(frozenset, those))
    return [members for members in these if frozenset(members) not in others]


def compare(
    session: Session, tree: Tree, version: int, against: int | None = None
) -> PlanComparison:
    """Compare a version with the one before it, or with version `against`."""
    plan, against = get_version(session, tree, version), against or version - 1
    if not against:
        return PlanComparison(version=version, compared_with=None)
    earlier = get_version(session, tree, against)
    old, new = present_plan(earlier), present_plan(plan)
    old_events, new_events = set(old.selection.events), set(new.selection.events)
    return PlanComparison(
        version=version,
        compared_with=against,
        parameters=differences(parameter_facts(old), parameter_facts(new)),
        choices=differences(choice_facts(old.parameters), choice_facts(new.parameters)),
        methods=_methods(earlier, plan),
        selection=differences(selection_facts(old), selection_facts(new)),
        events_added=[name for name in new.selection.events if name not in old_events],
        events_removed=[name for name in old.selection.events if name not in new_events],
        cut_sets_added=_only_in(new.selection.cut_sets, old.selection.cut_sets),
        cut_sets_removed=_only_in(old.selection.cut_sets, new.selection.cut_sets),
    )
