"""The figures on a tree's diagram. As in a study, they come from the records as they stand."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from app.assessments.service import TreeStatus
from app.core.drawing.diagram.paging import Sheets
from app.core.drawing.diagram.view import Annotations
from app.core.faulttree.model import EventKind
from app.core.lifedata.fits.lives import FloatArray
from app.core.lifedata.methods import RateMethod
from app.core.risk.design import design_figure
from app.core.risk.solving import SolvedTree, TreeCase
from app.core.risk.timing import Timing
from app.core.wording import counted, listed, scientific
from app.kit.lazy import cached_property
from app.plans.fleet_design import span_of
from app.studies.service import Studies

# The user is waiting.
_NODE_BUDGET = 2**18
_MAX_NODES_BY_AIRCRAFT = 5 * 10**7


class _Prepared:
    """What depends on the revision alone."""

    def __init__(self, case: TreeCase) -> None:
        # Imported here because numba is slow to load.
        from app.core.faulttree.gate_probabilities import GateProbabilities

        self.sheets = Sheets(case.model, case.top)
        self.gates = GateProbabilities(case.logic, case.top, _NODE_BUDGET)


_prepared: WeakKeyDictionary[SolvedTree, _Prepared] = WeakKeyDictionary()


@dataclass(frozen=True)
class TreeDiagram:
    studies: Studies
    status: TreeStatus
    design_wanted: bool = False

    @cached_property
    def _solved(self) -> SolvedTree:
        return self.studies.monitored.solved

    @cached_property
    def _ready(self) -> _Prepared:
        if self._solved not in _prepared:
            _prepared[self._solved] = _Prepared(self._solved.case)
        return _prepared[self._solved]

    @property
    def sheets(self) -> Sheets:
        return self._ready.sheets

    @property
    def assessed(self) -> bool:
        return self.status.summary is not None and not self._solved.case.missing

    @property
    def in_service(self) -> bool:
        return self.assessed and not self.design_wanted

    @property
    def warnings(self) -> list[str]:
        """About the data behind the figures."""
        return self.studies.frame().warnings if self.in_service else []

    @cached_property
    def annotations(self) -> Annotations:
        notes = self._service_figures() if self.in_service else self._design_figures()
        critical = self._solved.case.expansion.sources(self.studies.monitored.selection.events)
        return replace(
            notes,
            critical_events={event.name for event in critical},
            caveats=[*self._staleness(), *notes.caveats],
        )

    def _staleness(self) -> list[str]:
        latest, in_force = self.status.latest_revision, self.studies.monitored.plan.revision
        if latest.number != in_force.number:
            return [
                f"This is revision {in_force.number}: revision {latest.number} is {latest.state}."
            ]
        if self.in_service and not self.status.up_to_date:
            return ["The assessment is out of date. These figures are from the latest records."]
        return []

    def _basis(self, source: str, timing: Timing) -> str:
        revision = self.studies.monitored.plan.revision.number
        return f"Revision {revision}. Probabilities per {span_of(timing)}, {source}."

    def _design_figures(self) -> Annotations:
        case, timing = self._solved.case, self.studies.monitored.timing(self.studies.data)
        events = {
            event.name: design_figure(event, timing).probability
            if event.is_quantified
            else math.nan
            for event in case.sources
        }
        cases = case.cases(events, 1)
        top = math.nan if case.missing else self._solved.bounds(cases[0])[1]
        written, caveats = self._written(events, cases, np.ones(1), top)
        if case.missing:
            caveats.append(
                f"No probability is given for {listed(case.missing)}: ? marks what lacks one."
            )
        elif not self.assessed:
            caveats.append("There is no assessment yet, so these are design figures.")
        return Annotations(written, basis=self._basis("at design rates", timing), caveats=caveats)

    def _service_figures(self) -> Annotations:
        model, case = self.studies.model, self._solved.case
        events = {figure.event: figure.probability for figure in model.figures}
        weights = model.operations.weights if model.operations else np.ones(1)
        source, limits = f"in service on {self.studies.data.today}", []
        if len(weights) * self._ready.gates.size <= _MAX_NODES_BY_AIRCRAFT:
            cases = case.cases({**events, **model.now}, len(weights))
        else:
            cases, weights = case.cases(events, 1), np.ones(1)
            limits.append(
                "≈ marks a gate worked out at its events' fleet means, because each aircraft would "
                "take too long. The fleet's true figure may be higher."
            )
        if model.operations:
            source += ", as means over the aircraft weighted by their hours"
        written, caveats = self._written(events, cases, weights, model.per_flight, bool(limits))
        return Annotations(
            written,
            field_rated={f.event for f in model.figures if f.method is not RateMethod.DESIGN},
            basis=self._basis(source, model.assessor.timing)
            + " Events not marked “field” keep their design figures.",
            caveats=limits + caveats,
        )

    def _written(
        self,
        events: Mapping[str, float],
        cases: FloatArray,
        weights: FloatArray,
        top: float,
        rough: bool = False,
    ) -> tuple[dict[str, str], list[str]]:
        """Every probability as it is drawn, and the caveats. `top` is the solved tree's."""
        case, caveats = self._solved.case, []
        written = {name: _figure(p) for name, p in events.items()}
        for name, event in case.model.events.items():
            if event.kind is EventKind.HOUSE:
                written[name] = "true" if event.probability else "false"
        gates = self._ready.gates.mean(cases, weights)
        written |= {name: _figure(p, "≈" * rough) for name, p in gates.items()}
        if not math.isnan(top):
            written[case.top] = _figure(top, "≤" if self._solved.truncated else "")
        if self._solved.truncated:
            caveats.append("The tree is too large to solve exactly: ≤ marks an upper bound.")
        if unsolved := self.sheets.appearances.keys() - written.keys():
            written |= dict.fromkeys(unsolved, "–")
            caveats.append(
                f"A dash marks {counted(len(unsolved), 'gate')} too large to work out while you "
                "wait. `cutwatch analyze --gates` gives design figures with more time and memory."
            )
        return written, caveats


def _figure(probability: float, sign: str = "") -> str:
    return "?" if math.isnan(probability) else sign + scientific(probability)
