"""Places a tree's top event and watched cut sets in the risk matrix."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from app.risk.assessment_inputs import AssessmentInputs
from app.risk.assessment_result import (
    CellCount,
    CutSetVerdict,
    Details,
    EventFigure,
    Summary,
    TopVerdict,
)
from app.risk.event_figures import Timing, event_figures, event_warnings
from app.risk.further_results import caveats
from app.risk.profiles import RiskProfile, Verdict
from app.risk.solving import SolvedTree
from app.risk.standards import CivilCheck, check_civil

if TYPE_CHECKING:
    from app.faulttree.arrays import Floats

# Gives new bounds for a truncated tree, cut for the probabilities that it is passed.
Retruncate = Callable[["Floats"], tuple[float, float]]

_LOOSENED = 1.1


@dataclass(frozen=True)
class Assessor:
    tree: SolvedTree
    profile: RiskProfile
    inputs: AssessmentInputs

    @property
    def timing(self) -> Timing:
        case = self.tree.case
        return Timing.of(
            case.event_model, case.mission_time, self.profile.basis, self.inputs.flight_hours
        )

    def judge(self, probability: float) -> Verdict:
        inputs = self.inputs
        on_basis = self.profile.basis.convert(probability, inputs.flight_hours, inputs.life_hours)
        return self.profile.judge(on_basis, inputs.severity)

    def judge_bounds(self, lower: float, upper: float) -> TopVerdict:
        lower_bound = self.judge(lower).probability if self.tree.truncated else None
        return TopVerdict(**dict(self.judge(upper)), lower_bound=lower_bound)

    def figures(self, timing: Timing) -> list[EventFigure]:
        """Raises InputError when an event has no probability."""
        return event_figures(self.tree.case.sources, timing, self.inputs)

    def vector(self, figures: Sequence[EventFigure]) -> Floats:
        return self.tree.case.vector({figure.event: figure.probability for figure in figures})

    def bounds(self, p: Floats, retruncate: Retruncate | None) -> tuple[float, float]:
        """Stored bounds hold for any rates. Truncating again is slow, so it waits for a reason."""
        lower, upper = self.tree.bounds(p)
        if not (self.tree.truncated and retruncate):
            return lower, upper
        low, high = self.judge(lower), self.judge(upper)
        first_lower, first_upper = self.tree.bounds(self.tree.truncated.p)
        undecided = (low.cell, low.breach) != (high.cell, high.breach)
        if undecided and upper * first_lower > _LOOSENED * lower * first_upper:
            fresh_lower, fresh_upper = retruncate(p)
            return max(lower, fresh_lower), min(upper, fresh_upper)
        return lower, upper

    def civil_check(self, figures: Sequence[EventFigure], per_flight: float) -> CivilCheck:
        return check_civil(per_flight, self.inputs.flight_hours, self.tree.single_failures, figures)


def assess(
    assessor: Assessor,
    critical_events: Collection[str],
    cut_sets: Sequence[Sequence[str]],
    retruncate: Retruncate | None = None,
) -> tuple[Summary, Details]:
    tree, inputs, timing = assessor.tree, assessor.inputs, assessor.timing
    case = tree.case
    figures = assessor.figures(timing)
    p = assessor.vector(figures)
    design = case.vector({figure.event: figure.design_probability for figure in figures})
    lower, upper = assessor.bounds(p, retruncate)

    # The other standards want the figure on both footings: for one flight, and as the tree stands.
    by_mission = timing.flight_hours is None
    others = assessor.figures(
        replace(timing, flight_hours=inputs.flight_hours if by_mission else None)
    )
    other = tree.bounds(assessor.vector(others))[1]
    civil = (
        assessor.civil_check(others, other) if by_mission else assessor.civil_check(figures, upper)
    )

    verdicts = _judge_cut_sets(assessor, cut_sets, p, design)
    cells: defaultdict[str, CellCount] = defaultdict(CellCount)
    for verdict in verdicts:
        cells[verdict.cell].cut_sets += 1
        cells[verdict.cell].breaches += verdict.breach
    watched = {*critical_events, *(name for members in cut_sets for name in members)}
    shown = {*inputs.links, *(event.name for event in case.expansion.sources(list(watched)))}
    summary = Summary(
        basis=assessor.profile.basis,
        objective=assessor.profile.objectives.get(inputs.severity),
        top=assessor.judge_bounds(lower, upper),
        design=assessor.judge_bounds(*tree.bounds(design)),
        meets_ac_25_1309=civil.meets[inputs.severity.civil_name],
        cut_set_cells=cells,
        warnings=caveats(tree) + event_warnings(case.sources, timing, inputs),
    )
    details = Details(
        ac_25_1309=civil,
        mission_probability=upper if by_mission else other,
        cut_sets=verdicts,
        events=[figure for figure in figures if figure.event in shown],
        evident_events=[figure.event for figure in figures if figure.evident],
    )
    return summary, details


def _judge_cut_sets(
    assessor: Assessor, cut_sets: Sequence[Sequence[str]], p: Floats, design: Floats
) -> list[CutSetVerdict]:
    columns = {name: column for column, name in enumerate(assessor.tree.case.leaves)}

    def judge(members: Sequence[str], vector: Floats) -> Verdict:
        return assessor.judge(math.prod(float(vector[columns[name]]) for name in members))

    verdicts = [
        CutSetVerdict(
            **dict(judge(members, p)),
            events=list(members),
            design_probability=judge(members, design).probability,
        )
        for members in cut_sets
    ]
    return sorted(verdicts, key=lambda verdict: (-verdict.probability, verdict.events))
