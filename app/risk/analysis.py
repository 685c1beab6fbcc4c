"""The whole analysis of a tree at its design figures: the engine, then the Pareto selection."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from app.errors import InputError
from app.faulttree.model import EventModel, FaultTree
from app.faulttree.validation import choose_top, list_names, unused_events
from app.risk.analysis_result import Analysis, CriticalEvents, EventImportance, TopProbability
from app.risk.selection import check_threshold, select

if TYPE_CHECKING:
    from app.faulttree.arrays import Floats
    from app.faulttree.compiled import CompiledTree

MOST_LISTED = 1_000_000


@dataclass(frozen=True)
class AnalysisOptions:
    """`cutoff` and `max_order` filter the cut set list and its count, and nothing else."""

    top: str | None = None
    mission_time: float | None = None
    event_model: EventModel = EventModel.EXPONENTIAL
    cutoff: float | None = None
    max_order: int | None = None
    limit: int = 100
    pareto: float = 0.8

    def __post_init__(self) -> None:
        if self.mission_time is not None and not 0 < self.mission_time < math.inf:
            raise InputError(
                f"The mission time must be a number of hours above 0, not {self.mission_time:g}."
            )
        if self.cutoff is not None and not 0 <= self.cutoff <= 1:
            raise InputError(f"The cut-off must be from 0 to 1, not {self.cutoff:g}.")
        if self.max_order is not None and self.max_order < 1:
            raise InputError(f"The maximum order must be at least 1, not {self.max_order}.")
        if not 0 <= self.limit <= MOST_LISTED:
            raise InputError(
                f"The limit on listed cut sets must be from 0 to {MOST_LISTED:,}, not {self.limit}."
            )
        check_threshold(self.pareto)


def analyze(tree: FaultTree, options: AnalysisOptions) -> tuple[Analysis, CompiledTree]:
    top = choose_top(tree, options.top)
    # numba is slow to load, and a process that only checks options or a tree never needs it.
    from app.faulttree.compiled import compile_tree

    compiled = compile_tree(tree, top)
    mission_time = options.mission_time or tree.default_mission_time
    design = {
        name: tree.events[name].design_probability(options.event_model, mission_time)
        for name in compiled.events
    }
    missing = [name for name, value in design.items() if value is None]
    p = None if missing else np.array(list(design.values()), np.float64)
    cutoff = None if missing else options.cutoff

    warnings = [*tree.warnings, *_input_warnings(tree, options, missing)]
    retained = _retained_count(compiled, p, cutoff, options.max_order)
    if cutoff is not None and retained is None:
        warnings.append(
            "Too many cut sets lie near the cut-off to count those that pass it. "
            "No other figure is affected; a higher cut-off is easier to count."
        )

    probability, importance = TopProbability(), []
    critical = CriticalEvents(threshold=options.pareto)
    if p is not None:
        probability = _top_probability(compiled, p)
        importance = [
            EventImportance(**vars(row), description=tree.events[row.event].description)
            for row in compiled.importance(p)
        ]
        critical, selection_warnings = _critical_events(compiled, p, options.pareto)
        if probability.exact in (0, 1):
            warnings.append(
                f"With these figures the top event {top} is "
                f"{'certain' if probability.exact else 'impossible'}, or too nearly so to tell."
            )
        warnings += selection_warnings

    analysis = Analysis(
        top=top,
        description=tree.gates[top].description,
        mission_time=mission_time,
        event_model=options.event_model,
        event_count=len(compiled.events),
        cut_set_count=compiled.cut_set_count(),
        cutoff=cutoff,
        max_order=options.max_order,
        retained_cut_set_count=retained,
        probability=probability,
        cut_sets=compiled.cut_sets(
            p, limit=options.limit, cutoff=cutoff, max_order=options.max_order
        ),
        importance=importance,
        critical=critical,
        missing_probabilities=missing,
        warnings=warnings,
    )
    return analysis, compiled


def _input_warnings(tree: FaultTree, options: AnalysisOptions, missing: list[str]) -> list[str]:
    warnings = []
    if unused := unused_events(tree):
        warnings.append(f"No gate uses these events, so they are left out: {list_names(unused)}.")
    if missing:
        warnings.append(
            f"These events have no probability or rate: {list_names(missing)}. "
            "Until they do, the tree gives only its cut sets and cannot be assessed."
        )
        if options.cutoff is not None:
            warnings.append("The cut-off was not applied, because probabilities are missing.")
    return warnings


def _retained_count(
    compiled: CompiledTree, p: Floats | None, cutoff: float | None, max_order: int | None
) -> int | None:
    if p is not None and cutoff is not None:
        return compiled.cut_set_count_above(p, cutoff, max_order=max_order)
    return None if max_order is None else compiled.cut_set_count(max_order=max_order)


def _top_probability(compiled: CompiledTree, p: Floats) -> TopProbability:
    rare_event = compiled.rare_event(p)
    return TopProbability(
        exact=compiled.probability(p),
        rare_event=rare_event if math.isfinite(rare_event) else None,
        mcub=compiled.mcub(p),
    )


def _critical_events(
    compiled: CompiledTree, p: Floats, threshold: float
) -> tuple[CriticalEvents, list[str]]:
    selection = select(compiled, p, threshold=threshold, watched=0)
    critical = CriticalEvents(
        threshold=threshold,
        events=selection.events,
        share=None if selection.coverage is None else selection.share,
        cut_set_count=selection.cut_set_count,
        coverage=selection.coverage,
        suggestions=selection.suggestions,
    )
    return critical, selection.warnings
