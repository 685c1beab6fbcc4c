"""Gathers a tree's inputs from the database, assesses it, and stores the result."""

from dataclasses import dataclass
from datetime import date
from functools import partial

from sqlalchemy import func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from app import __version__
from app.errors import InputError
from app.fleets.field_data import FieldData
from app.fleets.models import Fleet
from app.hazards.lapsing import review_hazards
from app.lifedata.methods import RateMethod
from app.monitoring.alerts.blockage import note_blocked, note_resumed
from app.monitoring.alerts.marks import Scale
from app.monitoring.alerts.reconciling import clear_all, reconcile
from app.monitoring.alerts.subjects import Findings
from app.monitoring.data_warnings import data_warnings
from app.monitoring.models import Assessment, Standing
from app.monitoring.monitored import MonitoredTree
from app.monitoring.plans.models import Plan
from app.monitoring.why.keeping import note_change
from app.risk.ageing import InstalledUnits
from app.risk.assessment import Retruncate, add_forecast, assess, model_warnings
from app.risk.assessment_inputs import AssessmentInputs
from app.risk.assessment_result import AircraftCount, Details, Summary, Watch
from app.risk.early_signs import component_signs, drift
from app.risk.fleet_model import FleetModel
from app.risk.solving import fresh_bounds
from app.settings import Settings
from app.trees.analysis_process import run_apart
from app.trees.models import Revision, Tree
from app.trees.service import why_retired

_AIRCRAFT_IN_SUMMARY = 5


@dataclass(frozen=True)
class Assessed:
    plan_id: int
    inputs: AssessmentInputs
    summary: Summary
    details: Details
    scale: Scale
    units: InstalledUnits | None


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


def assess_tree(session: Session, fleet: Fleet, tree: Tree, data: FieldData) -> Assessed:
    """Raises InputError with the reason why the tree cannot be assessed."""
    if reason := why_retired(fleet, tree):
        raise InputError(reason)
    monitored = MonitoredTree.load(session, fleet, tree)
    case, budget = monitored.solved.case, Settings().node_budget
    return assess_on(monitored, data, lambda p: run_apart(partial(fresh_bounds, case, p, budget)))


def assess_on(
    monitored: MonitoredTree, data: FieldData, retruncate: Retruncate | None = None
) -> Assessed:
    """As of the day of `data`."""
    model, parameters = monitored.model(data), monitored.parameters
    horizon, window = monitored.horizon(data.today), parameters.window_months
    summary, details = assess(model, monitored.selection, retruncate)
    summary.warnings += data_warnings(monitored, data, model.assessor.inputs.rates)
    add_forecast(model, summary, details, data.today, horizon)
    signs = {
        code: data.signs(component, window_months=window, alert_sigmas=parameters.alert_sigmas)
        for code, component in monitored.components.items()
    }
    summary.signs = drift(model, parameters, monitored.selection) + component_signs(model, signs)
    details.expected_removals = {
        code: data.expected_removals(component, (horizon - data.today).days, window_months=window)
        for code, component in monitored.components.items()
    }
    summary.watch = _watch(monitored, data, model)
    _count_aircraft(summary, details)
    assessor = model.assessor
    scale = Scale(assessor.profile, assessor.inputs.severity)
    return Assessed(monitored.plan.id, assessor.inputs, summary, details, scale, assessor.units)


def _watch(monitored: MonitoredTree, data: FieldData, model: FleetModel) -> Watch:
    inputs, selection = model.assessor.inputs, monitored.selection
    share = monitored.solved.case.expansion.share
    reaching = (inputs.rates[f.component] for f in model.figures if f.component and f.exposure)
    newest = max(data.operations.known_on, default=data.today)
    return Watch(
        events=selection.event_count,
        selected=len(selection.events),
        linked=sum(inputs.links.keys() >= set(share(event).members) for event in selection.events),
        fed=any(rate.unit_hours and rate.requested is not RateMethod.DESIGN for rate in reaching),
        stale_hours=(data.today - newest).days > monitored.parameters.stale_after_days,
    )


def _count_aircraft(summary: Summary, details: Details) -> None:
    summary.next_worst_aircraft = details.aircraft[1:_AIRCRAFT_IN_SUMMARY]
    for verdict in details.aircraft:
        count = summary.aircraft_cells.setdefault(verdict.cell, AircraftCount())
        count.aircraft += 1
        count.breaches += verdict.breach


def warnings_of(monitored: MonitoredTree, data: FieldData, model: FleetModel) -> list[str]:
    return model_warnings(model) + data_warnings(monitored, data, model.assessor.inputs.rates)


def store(session: Session, fleet: Fleet, tree_id: int, day: date, outcome: Assessed | str) -> None:
    """`outcome` is an assessment, or why there is none: then only retirement clears alerts.

    `fleet` is as the assessment read it, and so gives the log position that it includes.
    """
    log_position = fleet.log_position
    blank = {"tree_id": tree_id, "log_position": -1, "attempted_on": day, "software_version": ""}
    session.execute(insert(Standing).values(blank).on_conflict_do_nothing())
    standing = session.get_one(Standing, tree_id, with_for_update=True)
    # A job that was taken for dead and retried can overtake its first run.
    if standing.log_position >= log_position:
        return
    standing.log_position = log_position
    standing.attempted_on, standing.software_version = day, __version__
    if isinstance(outcome, str):
        standing.problem = outcome
        if standing.assessment and (retired := why_retired(fleet, session.get_one(Tree, tree_id))):
            clear_all(session, fleet, standing.assessment, retired)
        elif standing.assessment:
            note_blocked(session, fleet, standing.assessment, outcome)
        return
    worst = outcome.summary.worst_aircraft
    assessment = Assessment(
        tree_id=tree_id,
        plan_id=outcome.plan_id,
        log_position=log_position,
        as_of=day,
        software_version=__version__,
        node_budget=Settings().node_budget,
        worst_aircraft=worst.model_dump(mode="json") if worst else None,
        inputs=outcome.inputs.model_dump(mode="json", exclude_defaults=True),
        basis=outcome.summary.basis,
        **dict(outcome.summary.top),
    )
    before_id, was_blocked = standing.assessment_id, standing.problem is not None
    standing.problem, standing.assessment = None, assessment
    standing.summary = outcome.summary.model_dump(mode="json")
    standing.details = outcome.details.model_dump(mode="json")
    session.flush()
    note_change(session, assessment, before_id, outcome.inputs, outcome.units)
    if was_blocked:
        note_resumed(session, fleet, assessment)
    findings = Findings(outcome.summary, outcome.details, outcome.scale, day)
    reconcile(session, fleet, assessment, findings)
    review_hazards(session, fleet, assessment)
