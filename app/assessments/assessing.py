"""Gathers a tree's inputs from the database, and assesses it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from itertools import chain
from typing import NamedTuple

from sqlalchemy import bindparam, func, select
from sqlalchemy.orm import Session

from app.assessments.caveats import caveats_of, caveats_of_log
from app.assessments.estimating import estimate_ahead
from app.assessments.lag import ASSESSED_POSITION, IS_STALE
from app.assessments.monitored import MonitoredTree, MonitoredTrees
from app.core.caveats import Caveat, merged, sentences
from app.core.lifedata.fits.lives import FloatArray
from app.core.lifedata.methods import RateMethod
from app.core.risk.ageing import InstalledUnits
from app.core.risk.assessment import AssessmentFigures, Retruncate, assessment_steps
from app.core.risk.assessment_inputs import AssessmentInputs
from app.core.risk.assessment_result import Watch
from app.core.risk.early_signs import component_signs, drift
from app.core.risk.fleet_model import FleetModel
from app.core.risk.linked_failures import LinkedFailures
from app.core.risk.occurrences import Occurrence, find_occurrences, observed_rate
from app.core.risk.profiles import RiskProfile
from app.core.risk.solving import fresh_bounds
from app.database.outages import is_transient
from app.fleets.field_data import FieldData
from app.kit.errors import InputError
from app.kit.steps import Steps, Work, side_by_side
from app.models.assessments import LatestAssessment
from app.models.fleets import Fleet
from app.models.plans import Plan
from app.models.trees import Revision, Tree
from app.settings import Settings
from app.trees.analysis_process import run_in_subprocess
from app.trees.service import why_retired

_LONGEST_WAIT = timedelta(seconds=20)
# No more trees and no longer, since a turn that runs out of time has begun them in vain.
_AHEAD, _AHEAD_SECONDS = 25, 0.25
_READ_TOGETHER = 2 * _AHEAD
_HEAVY = (
    select(Revision.heavy)
    .join(Plan)
    .where(Plan.tree_id == Tree.id)
    .order_by(Plan.version.desc())
    .limit(1)
    .scalar_subquery()
)
_CAN_WAIT = (Tree.directly_changed_at_position <= ASSESSED_POSITION) & (
    Tree.stale_since > func.now() - _LONGEST_WAIT
)
_STALE = (
    select(Tree).outerjoin(LatestAssessment).where(Tree.fleet_id == bindparam("fleet"), IS_STALE)
)
_IN_TURN = _STALE.add_columns(_HEAVY, _CAN_WAIT).order_by(_CAN_WAIT, ASSESSED_POSITION, Tree.id)
_COUNT_LIGHT = _STALE.with_only_columns(func.count(Tree.id)).where(_HEAVY.is_not(True))


@dataclass(frozen=True)
class AssessmentResult:
    plan_id: int
    inputs: AssessmentInputs
    results: AssessmentFigures
    profile: RiskProfile
    units: InstalledUnits | None
    fleet_hours: float
    # With their facts, which the summary leaves out.
    doubts: list[Caveat]
    occurrences: list[Occurrence]


class StaleTree(NamedTuple):
    tree: Tree
    heavy: bool
    can_wait: bool


def stale_trees(session: Session, fleet: Fleet) -> list[StaleTree]:
    """The furthest behind first; but those that only the fleet's hours moved can wait a little.

    A tree under analysis is among them: its alerts must follow the log in the meantime.
    """
    rows = session.execute(_IN_TURN, {"fleet": fleet.id})
    return [StaleTree(tree, bool(heavy), bool(waits)) for tree, heavy, waits in rows]


def count_light_stale_trees(session: Session, fleet_id: int) -> int:
    return session.connection().execute(_COUNT_LIGHT, {"fleet": fleet_id}).scalar_one()


class AssessmentRun:
    """Assesses trees from one snapshot, in the order of their lots."""

    def __init__(self, session: Session, fleet: Fleet, lots: Sequence[Sequence[Tree]]) -> None:
        self.data = FieldData(session, fleet)
        self._session, self._fleet, self._lots = session, fleet, lots
        self._read: MonitoredTrees | None = None
        self._begun: dict[Tree, Work[AssessmentResult] | None] = {}

    def assess(self, tree: Tree) -> AssessmentResult:
        """Raises InputError with the reason why the tree cannot be assessed."""
        if reason := why_retired(self._fleet, tree):
            raise InputError(reason)
        if tree not in self._begun:
            lot = next(lot for lot in self._lots if tree in lot)
            some = lot[lot.index(tree) :][:_AHEAD]
            self._begun = dict.fromkeys(some) | self._begin(self._reading(some).analysed(some))
        work = self._begun.pop(tree) or _work_on(self._reading([tree]).get(tree), self.data)
        return work.finish()

    def _reading(self, trees: Sequence[Tree]) -> MonitoredTrees:
        """Of these, and of some that follow them."""
        if self._read is None or not all(tree in self._read for tree in trees):
            queued = list(chain.from_iterable(self._lots))
            coming = queued[queued.index(trees[0]) :][:_READ_TOGETHER]
            self._read = MonitoredTrees(self._session, self._fleet, coming)
        return self._read

    def _begin(self, trees: list[MonitoredTree]) -> dict[Tree, Work[AssessmentResult]]:
        """It changes no result: like steps only run faster one after another."""
        self.data.load(component for each in trees for component in each.components.values())
        works = {each.tree: _work_on(each, self.data) for each in trees}
        try:
            with self._session.connection().begin_nested():
                estimate_ahead(trees, self.data)
                side_by_side(works.values(), _AHEAD_SECONDS)
        except Exception as error:
            if is_transient(error):
                raise
            return {}  # The tree at fault will meet it again, and be the only one to fail.
        return works


def _work_on(monitored: MonitoredTree, data: FieldData) -> Work[AssessmentResult]:
    def retruncate(p: FloatArray) -> tuple[float, float]:
        budget = Settings.current().node_budget
        return run_in_subprocess(partial(fresh_bounds, monitored.solved.case, p, budget))

    return Work(_steps(monitored, data, retruncate))


def assess_on(monitored: MonitoredTree, data: FieldData) -> AssessmentResult:
    """As of the day of `data`."""
    return Work(_steps(monitored, data, None)).finish()


def _steps(
    monitored: MonitoredTree, data: FieldData, retruncate: Retruncate | None
) -> Steps[AssessmentResult]:
    model, parameters = monitored.model(data), monitored.parameters
    horizon, window = monitored.horizon(data.today), parameters.window_months
    yield
    results = yield from assessment_steps(
        model, monitored.selection, data.today, horizon, retruncate
    )
    yield
    summary, details = results.summary, results.details
    failures = LinkedFailures.of(model, data, monitored.components)
    occurrences = find_occurrences(model, failures)
    summary.observed = observed_rate(model.assessor, len(occurrences), data.fleet_hours(None))
    yield
    found = [*summary.caveats, *caveats_of(monitored, data, model)]
    caveats = merged(found + caveats_of_log(monitored, data, model, failures))
    summary.caveats = [each.model_copy(update={"facts": ()}) for each in caveats]
    summary.warnings = sentences(caveats)
    yield
    summary.signs = drift(model, parameters, monitored.selection)
    yield
    signs = {code: monitored.signs(data, code) for code in monitored.components}
    summary.signs += component_signs(model, signs)
    details.expected_removals = {
        code: monitored.expected_removals(data, code) for code in monitored.components
    }
    yield
    summary.watch = _watch(monitored, data, model)
    assessor = model.assessor
    hours = data.fleet_hours(window) if monitored.links else 0.0
    doubts = [each for each in caveats if each.is_doubt]
    return AssessmentResult(
        monitored.plan.id,
        assessor.inputs,
        results,
        assessor.profile,
        assessor.units,
        hours,
        doubts,
        occurrences,
    )


def _watch(monitored: MonitoredTree, data: FieldData, model: FleetModel) -> Watch:
    inputs, selection = model.assessor.inputs, monitored.selection
    reaching = (inputs.rates[f.component] for f in model.figures if f.component and f.exposure)
    behind = data.operations.days_behind(data.today)
    return Watch(
        events=selection.event_count,
        selected=len(selection.events),
        linked=sum(map(set(inputs.links).issuperset, monitored.critical)),
        fed=any(rate.unit_hours and rate.requested is not RateMethod.DESIGN for rate in reaching),
        stale_hours=len(behind) > 0 and bool(behind.max() > monitored.parameters.stale_after_days),
    )
