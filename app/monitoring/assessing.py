"""Gathers a tree's inputs from the database, assesses it, and stores the result."""

from dataclasses import dataclass
from functools import partial

from sqlalchemy import func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from app import __version__
from app.errors import InputError
from app.fleets.field_data import FieldData
from app.fleets.models import Fleet
from app.monitoring.alerts.service import reconcile
from app.monitoring.links.models import Link
from app.monitoring.links.service import links_of_tree
from app.monitoring.models import Assessment, Standing
from app.monitoring.plans.models import Plan
from app.monitoring.plans.service import active_plan, present_plan
from app.monitoring.profiles.service import get_profile
from app.risk.assessment import Assessor, assess
from app.risk.assessment_inputs import AssessmentInputs, EventLink
from app.risk.assessment_result import Details, Summary
from app.risk.plan import PlanSelection
from app.risk.solving import SolvedTree, fresh_bounds
from app.settings import Settings
from app.trees.analysis_process import run_apart
from app.trees.models import Revision, Tree
from app.trees.service import latest_revision
from app.trees.solved import solved_tree
from app.wording import hours, listed


@dataclass(frozen=True)
class Assessed:
    plan_id: int
    inputs: AssessmentInputs
    summary: Summary
    details: Details


def stale_trees(session: Session, fleet: Fleet) -> list[tuple[Tree, bool]]:
    """Each with whether it is heavy.

    A tree under analysis is among them: its alerts must follow the log in the meantime.
    """
    in_force = select(Revision.heavy).join(Plan).where(Plan.tree_id == Tree.id)
    query = (
        select(Tree, in_force.order_by(Plan.version.desc()).limit(1).scalar_subquery())
        .filter_by(fleet_id=fleet.id)
        .outerjoin(Standing)
        .where(Tree.changed_at_position > func.coalesce(Standing.log_position, -1))
        .order_by(Tree.id)
    )
    return [(tree, bool(heavy)) for tree, heavy in session.execute(query)]


def assess_tree(session: Session, fleet: Fleet, tree: Tree, field_data: FieldData) -> Assessed:
    """Raises InputError with the reason why the tree cannot be assessed."""
    latest = latest_revision(session, tree)
    plan = active_plan(session, tree)
    if plan is None:
        raise InputError(f"Revision {latest.number} has no analysis. {latest.error or ''}".strip())
    planned = present_plan(plan)
    profile = get_profile(session, fleet.risk_profile)
    links = links_of_tree(session, tree)
    inputs = AssessmentInputs(
        severity=tree.severity,
        profile=profile.code,
        profile_version=profile.version,
        flight_hours=fleet.average_flight_hours,
        life_hours=fleet.life_hours,
        use_upper_bound=planned.parameters.use_upper_bound,
        links={
            link.event: EventLink(
                component=link.component.code, position=link.position, mode_ratio=link.mode_ratio
            )
            for link in links
        },
        rates={
            link.component.code: field_data.reliability(link.component).in_use for link in links
        },
    )
    selection, solved = planned.selection, solved_tree(plan.revision)
    summary, details = assess(
        Assessor(solved, profile, inputs),
        selection.events,
        selection.cut_sets,
        lambda p: run_apart(partial(fresh_bounds, solved.case, p, Settings().node_budget)),
    )
    summary.warnings = [
        *_revision_warnings(plan.revision, latest),
        *summary.warnings,
        *_monitoring_warnings(solved, selection, links, field_data),
    ]
    return Assessed(plan.id, inputs, summary, details)


def _revision_warnings(in_force: Revision, latest: Revision) -> list[str]:
    warnings = []
    if latest.error:
        warnings.append(
            f"These figures are for revision {in_force.number}, because revision {latest.number} "
            f"has no analysis. {latest.error}"
        )
    if not in_force.mission_time_confirmed:
        warnings.append(
            f"The mission time of {hours(in_force.mission_time)} is only the custom of the file's "
            "format. Confirm it in the tree's settings."
        )
    return warnings + solved_tree(in_force).case.model.warnings


def _monitoring_warnings(
    solved: SolvedTree, selection: PlanSelection, links: list[Link], field_data: FieldData
) -> list[str]:
    warnings = list(selection.warnings)
    linked = {link.event for link in links}
    share = solved.case.expansion.share
    critical = dict.fromkeys(name for event in selection.events for name in share(event).members)
    if unlinked := [event for event in critical if event not in linked]:
        warnings.append(
            f"Critical events with no component stay at their design rates: {listed(unlinked)}."
        )
    for component in dict.fromkeys(link.component for link in links):
        reliability = field_data.reliability(component)
        notes = [*reliability.in_use.notes, *reliability.warnings]
        warnings += [f"{component.code}: {note}" for note in notes]
    return warnings + (field_data.warnings if links else [])


def store(
    session: Session, fleet: Fleet, tree_id: int, log_position: int, outcome: Assessed | str
) -> None:
    """`outcome` is an assessment, or why there is none: then the alerts stay as they are."""
    session.execute(
        insert(Standing).values(tree_id=tree_id, log_position=-1).on_conflict_do_nothing()
    )
    standing = session.get_one(Standing, tree_id, with_for_update=True)
    # A job that was taken for dead and retried can overtake its first run.
    if standing.log_position >= log_position:
        return
    standing.log_position = log_position
    if isinstance(outcome, str):
        standing.problem = outcome
        return
    assessment = Assessment(
        tree_id=tree_id,
        plan_id=outcome.plan_id,
        log_position=log_position,
        software_version=__version__,
        inputs=outcome.inputs.model_dump(mode="json", exclude_defaults=True),
        basis=outcome.summary.basis,
        **dict(outcome.summary.top),
    )
    standing.problem, standing.assessment = None, assessment
    standing.summary = outcome.summary.model_dump(mode="json")
    standing.details = outcome.details.model_dump(mode="json")
    session.flush()
    reconcile(session, fleet, assessment, outcome.summary, outcome.details)
