"""The probabilities on a tree's diagram: at design rates, or from the latest records."""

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

# Small budgets, since these gates are evaluated during a request.
_NODE_BUDGET = 2**18
_MAX_NODES_BY_AIRCRAFT = 5 * 10**7


class _Layout:
    """A diagram's sheets and compiled gates, which depend on the revision alone."""

    def __init__(self, case: TreeCase) -> None:
        # Imported here because numba is slow to load.
        from app.core.faulttree.gate_probabilities import GateProbabilities

        self.sheets = Sheets(case.model, case.top)
        self.gates = GateProbabilities(case.logic, case.top, _NODE_BUDGET)


_layouts: WeakKeyDictionary[SolvedTree, _Layout] = WeakKeyDictionary()


@dataclass(frozen=True)
class TreeDiagram:
    studies: Studies
    status: TreeStatus
    design_wanted: bool = False

    @cached_property
    def _solved(self) -> SolvedTree:
        return self.studies.monitored.solved

    @cached_property
    def _layout(self) -> _Layout:
        if self._solved not in _layouts:
            _layouts[self._solved] = _Layout(self._solved.case)
        return _layouts[self._solved]

    @property
    def sheets(self) -> Sheets:
        return self._layout.sheets

    @property
    def assessed(self) -> bool:
        return self.status.summary is not None and not self._solved.case.missing

    @property
    def in_service(self) -> bool:
        return self.assessed and not self.design_wanted

    @property
    def warnings(self) -> list[str]:
        """Return the warnings about the field data behind the figures."""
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
        labels, caveats = self._labels(events, cases, np.ones(1), top)
        if case.missing:
            caveats.append(
                f"No probability is given for {listed(case.missing)}: ? marks what lacks one."
            )
        elif not self.assessed:
            caveats.append("There is no assessment yet, so these are design figures.")
        return Annotations(labels, basis=self._basis("at design rates", timing), caveats=caveats)

    def _service_figures(self) -> Annotations:
        model, case = self.studies.model, self._solved.case
        events = {figure.event: figure.probability for figure in model.figures}
        weights = model.utilization.weights if model.utilization else np.ones(1)
        source, limits = f"in service on {self.studies.data.today}", []
        if len(weights) * self._layout.gates.size <= _MAX_NODES_BY_AIRCRAFT:
            cases = case.cases({**events, **model.now}, len(weights))
        else:
            cases, weights = case.cases(events, 1), np.ones(1)
            limits.append(
                "≈ marks a gate worked out at its events' fleet means, because each aircraft would "
                "take too long. The fleet's true figure may be higher."
            )
        if model.utilization:
            source += ", as means over the aircraft weighted by their hours"
        labels, caveats = self._labels(events, cases, weights, model.per_flight, bool(limits))
        return Annotations(
            labels,
            field_rated={f.event for f in model.figures if f.method is not RateMethod.DESIGN},
            basis=self._basis(source, model.assessor.timing)
            + " Events not marked “field” keep their design figures.",
            caveats=limits + caveats,
        )

    def _labels(
        self,
        events: Mapping[str, float],
        cases: FloatArray,
        weights: FloatArray,
        top: float,
        approximate: bool = False,
    ) -> tuple[dict[str, str], list[str]]:
        """Return the text of each gate's and event's probability, and the caveats.

        `top` is the probability from the solved tree, which is used for the top gate.
        """
        case, caveats = self._solved.case, []
        labels = {name: _figure(p) for name, p in events.items()}
        for name, event in case.model.events.items():
            if event.kind is EventKind.HOUSE:
                labels[name] = "true" if event.probability else "false"
        gates = self._layout.gates.mean(cases, weights)
        labels |= {name: _figure(p, "≈" * approximate) for name, p in gates.items()}
        if not math.isnan(top):
            labels[case.top] = _figure(top, "≤" if self._solved.truncated else "")
        if self._solved.truncated:
            caveats.append("The tree is too large to solve exactly: ≤ marks an upper bound.")
        if unsolved := self.sheets.appearances.keys() - labels.keys():
            labels |= dict.fromkeys(unsolved, "–")
            caveats.append(
                f"A dash marks {counted(len(unsolved), 'gate')} too large to work out while you "
                "wait. `cutwatch analyze --gates` gives design figures with more time and memory."
            )
        return labels, caveats


def _figure(probability: float, sign: str = "") -> str:
    return "?" if math.isnan(probability) else sign + scientific(probability)
