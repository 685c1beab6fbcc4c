"""Pareto selection: the few events that carry a tree's risk, and the cut sets that they form."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import TYPE_CHECKING

from app.core.caveats import Caveat, CaveatKind, sentences
from app.core.faulttree.results import CutSet
from app.core.faulttree.validation import list_names
from app.kit.errors import InputError

if TYPE_CHECKING:
    from app.core.faulttree.arrays import FloatArray
    from app.core.faulttree.compiled import CompiledTree

TIE = 1e-9
SUGGESTIONS = 5

# Notes: the top event is judged on the whole tree, whatever the plan selects.
NO_CUT_SET = CaveatKind("no_critical_cut_set", "The critical events form no cut set")
UNRANKED = CaveatKind("events_not_ranked", "The events cannot be ranked")


@dataclass(frozen=True)
class CoverageSuggestion:
    """Events to add together, and the coverage that would result."""

    events: tuple[str, ...]
    coverage: float


@dataclass(frozen=True)
class Selection:
    """The critical events, ranked, and the cut sets made only of them.

    `share` is their part of all Fussell-Vesely importance, and `coverage` their cut sets' part of
    the rare event sum. Coverage is None, and the share 0, when that sum is zero.
    """

    events: list[str]
    share: float
    cut_set_count: int
    coverage: float | None
    cut_sets: list[CutSet]
    suggestions: list[CoverageSuggestion]
    caveats: list[Caveat]

    @property
    def warnings(self) -> list[str]:
        return sentences(self.caveats)


def check_threshold(threshold: float) -> None:
    if not 0 < threshold <= 1:
        raise InputError(
            f"The Pareto threshold must be above 0 and at most 1, as in 0.8, not {threshold:g}."
        )


def pareto_head(fussell_vesely: Mapping[str, float], threshold: float) -> tuple[list[str], float]:
    """Return the fewest top-ranked events whose shares reach `threshold`, and their share.

    Events tied with the last one are included.
    """
    check_threshold(threshold)
    least_first = sorted(value for value in fussell_vesely.values() if value > 0)
    if not least_first:
        return [], 0.0
    # Judged by what is left out, summed from the smallest, so that a threshold of 1 takes all.
    tails = list(accumulate(least_first))
    left_out = bisect_right(tails, (1 - threshold) * tails[-1] * (1 + TIE))
    least = least_first[min(left_out, len(tails) - 1)] * (1 - TIE)
    head = [name for name, value in fussell_vesely.items() if value >= least]
    return _ranked(head, fussell_vesely), _share(head, fussell_vesely)


def select(
    compiled: CompiledTree,
    p: FloatArray,
    *,
    threshold: float,
    added: Collection[str] = (),
    dropped: Collection[str] = (),
    watched: int = 200,
) -> Selection:
    """Return the Pareto head with an engineer's changes, and its `watched` likeliest cut sets."""
    _check_changes(compiled, added, dropped)
    fussell_vesely = compiled.fussell_vesely(p)
    head, _ = pareto_head(fussell_vesely, threshold)
    events = _ranked({*head, *added} - {*dropped}, fussell_vesely)
    count = compiled.cut_set_count(only=events)

    coverage, suggestions, caveats = None, [], []
    if fussell_vesely:
        coverage = _coverage(compiled, p, events)
        left_out = fussell_vesely.keys() - {*events, *dropped}
        suggestions = _suggest(compiled, p, events, _ranked(left_out, fussell_vesely), coverage)
        if count == 0:
            caveats.append(
                NO_CUT_SET(
                    "The critical events form no complete cut set, so they cover none of the risk. "
                    "Add events or raise the Pareto threshold."
                )
            )
    else:
        caveats.append(
            UNRANKED(
                "The events cannot be ranked, so none is critical by importance: "
                f"the cut sets' probabilities sum to {compiled.rare_event(p):g}."
            )
        )
    return Selection(
        events=events,
        share=_share(events, fussell_vesely),
        cut_set_count=count,
        coverage=coverage,
        cut_sets=compiled.cut_sets(p, limit=watched, only=events),
        suggestions=suggestions,
        caveats=caveats,
    )


def _check_changes(
    compiled: CompiledTree, added: Collection[str], dropped: Collection[str]
) -> None:
    if unknown := sorted({*added, *dropped} - {*compiled.events}):
        raise InputError(f"These are not events under {compiled.top}: {list_names(unknown)}.")
    if both := sorted({*added} & {*dropped}):
        raise InputError(f"These events are both added and dropped: {list_names(both)}.")


def _ranked(events: Collection[str], fussell_vesely: Mapping[str, float]) -> list[str]:
    return sorted(events, key=lambda name: (-fussell_vesely.get(name, 0.0), name))


def _share(events: Collection[str], fussell_vesely: Mapping[str, float]) -> float:
    total = math.fsum(fussell_vesely.values())
    return math.fsum(fussell_vesely[name] for name in events) / total if total else 0.0


def _coverage(compiled: CompiledTree, p: FloatArray, events: Collection[str]) -> float:
    return compiled.rare_event(p, only=events) / compiled.rare_event(p)


def _suggest(
    compiled: CompiledTree, p: FloatArray, events: list[str], candidates: list[str], coverage: float
) -> list[CoverageSuggestion]:
    """Return the additions that raise coverage most for each event added.

    A cut set that lacks two events gains nothing from either alone. So besides the best single
    events, try what is missing from the likeliest cut set of each leading candidate.
    """
    gains = compiled.rare_event_gains(p, only=events)
    additions: set[tuple[str, ...]] = {(name,) for name in _ranked(candidates, gains)[:SUGGESTIONS]}
    for name in candidates[: 2 * SUGGESTIONS]:
        if cut_set := compiled.likeliest_cut_set_with(name, p):
            missing = {*cut_set.events} - {*events}
            if missing <= {*candidates}:
                additions.add(tuple(sorted(missing)))
    suggestions = [
        CoverageSuggestion(addition, _coverage(compiled, p, [*events, *addition]))
        for addition in additions
    ]
    return sorted(
        (each for each in suggestions if each.coverage > coverage),
        key=lambda each: (round((coverage - each.coverage) / len(each.events), 12), each.events),
    )[:SUGGESTIONS]
