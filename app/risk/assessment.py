"""Places a tree's top event and watched cut sets in the risk matrix."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from app.faulttree.model import EventModel, FaultTree
from app.risk.assessment_inputs import AssessmentInputs
from app.risk.assessment_result import CellCount, CutSetVerdict, Details, Summary
from app.risk.event_figures import Timing, event_figures, event_warnings
from app.risk.profiles import RiskProfile, Verdict

if TYPE_CHECKING:
    from app.faulttree.compiled import CompiledTree


@dataclass(frozen=True)
class SolvedTree:
    model: FaultTree
    compiled: "CompiledTree"
    event_model: EventModel
    mission_time: float


def assess(
    tree: SolvedTree,
    profile: RiskProfile,
    inputs: AssessmentInputs,
    critical_events: Collection[str],
    cut_sets: Sequence[Sequence[str]],
) -> tuple[Summary, Details]:
    """Raises InputError when an event has no probability."""

    def judge(probability: float) -> Verdict:
        on_basis = profile.basis.convert(probability, inputs.flight_hours, inputs.life_hours)
        return profile.judge(on_basis, inputs.severity)

    events = [tree.model.events[name] for name in tree.compiled.events]
    timing = Timing.of(tree.event_model, tree.mission_time, profile.basis, inputs.flight_hours)
    figures = event_figures(events, timing, inputs)
    in_service = {figure.event: figure.probability for figure in figures}
    by_design = {figure.event: figure.design_probability for figure in figures}

    verdicts = [
        CutSetVerdict(
            **dict(judge(math.prod(in_service[name] for name in members))),
            events=list(members),
            design_probability=judge(math.prod(by_design[name] for name in members)).probability,
        )
        for members in cut_sets
    ]
    cells: defaultdict[str, CellCount] = defaultdict(CellCount)
    for verdict in verdicts:
        cells[verdict.cell].cut_sets += 1
        cells[verdict.cell].breaches += verdict.breach

    shown = {*critical_events, *inputs.links, *(name for members in cut_sets for name in members)}
    summary = Summary(
        basis=profile.basis,
        objective=profile.objectives.get(inputs.severity),
        top=judge(tree.compiled.probability(np.array(list(in_service.values())))),
        design=judge(tree.compiled.probability(np.array(list(by_design.values())))),
        cut_set_cells=cells,
        warnings=event_warnings(events, timing, inputs),
    )
    details = Details(
        cut_sets=sorted(verdicts, key=lambda verdict: (-verdict.probability, verdict.events)),
        events=[figure for figure in figures if figure.event in shown],
        evident_events=[figure.event for figure in figures if figure.evident],
    )
    return summary, details
