"""A tree compiled once, then evaluated for any probabilities. The engine's public face."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from app.faulttree import cut_set_sums, importance, probability, ranking, storage
from app.faulttree.arrays import Floats
from app.faulttree.build import Progress, build_diagrams
from app.faulttree.cutoff import count_within
from app.faulttree.diagram import Diagram
from app.faulttree.graph import Graph
from app.faulttree.mcub import minimal_cut_set_upper_bound
from app.faulttree.model import Event, FaultTree, Gate, GateKind
from app.faulttree.results import CompiledFormatError, CutSet, Importance, NodeBudgetError
from app.faulttree.validation import choose_top, events_under

__all__ = [
    "DEFAULT_NODE_BUDGET",
    "CompiledFormatError",
    "CompiledTree",
    "CutSet",
    "Importance",
    "NodeBudgetError",
    "compile_tree",
    "warm_up",
]

DEFAULT_NODE_BUDGET = 2**25
DEFAULT_STEP_BUDGET = 3_000_000


@dataclass(frozen=True, eq=False)
class CompiledTree:
    """Immutable, so threads can share it.

    `events` holds every leaf under the top, sorted by name, and gives the order of every
    probability vector `p`. `only` keeps the cut sets made only of the events that it names.
    """

    top: str
    events: tuple[str, ...]
    _bdd: Diagram = field(repr=False)
    _zbdd: Diagram = field(repr=False)

    def to_bytes(self) -> bytes:
        return storage.pack(self.top, self.events, self._bdd, self._zbdd)

    @classmethod
    def from_bytes(cls, data: bytes) -> "CompiledTree":
        """Raises CompiledFormatError when the tree must be compiled again from its source."""
        return cls(*storage.unpack(data))

    def probability(self, p: Floats) -> float:
        """The exact probability of the top event."""
        return probability.exact(self._bdd, self._checked(p))

    def probabilities(self, p: Floats) -> Floats:
        """The exact probability for each row of `p`."""
        return probability.exact_for_cases(self._bdd, self._checked(p, dimensions=2))

    def rare_event(self, p: Floats, *, only: Collection[str] | None = None) -> float:
        return cut_set_sums.sum_of_products(self._zbdd, self._checked(p) * self._allowed(only))

    def rare_event_gains(self, p: Floats, *, only: Collection[str]) -> dict[str, float]:
        """What `rare_event` would gain if one more event joined `only`, for each such event."""
        p, allowed = self._checked(p), self._allowed(only)
        gains = p * cut_set_sums.sum_gradient(self._zbdd, p * allowed)
        return {self.events[event]: float(gains[event]) for event in np.flatnonzero(allowed == 0)}

    def mcub(self, p: Floats) -> float:
        return minimal_cut_set_upper_bound(self._zbdd, self._checked(p))

    def cut_set_count(
        self, *, only: Collection[str] | None = None, max_order: int | None = None
    ) -> int:
        return cut_set_sums.count(self._up_to(max_order), self._allowed(only))

    def cut_set_count_above(
        self,
        p: Floats,
        cutoff: float,
        *,
        only: Collection[str] | None = None,
        max_order: int | None = None,
        step_budget: int = DEFAULT_STEP_BUDGET,
    ) -> int | None:
        """How many cut sets are at or above `cutoff`; None when counting would take too long."""
        if cutoff == 0:
            return self.cut_set_count(only=only, max_order=max_order)
        costs, ceiling = self._costs(self._checked(p), only), ranking.ceiling_of(cutoff)
        return count_within(self._up_to(max_order), costs, ceiling, step_budget)

    def cut_sets(
        self,
        p: Floats | None,
        *,
        limit: int,
        only: Collection[str] | None = None,
        cutoff: float | None = None,
        max_order: int | None = None,
    ) -> list[CutSet]:
        """The `limit` most probable, or with no `p` the smallest. Ties go by event names."""
        if p is not None:
            p = self._checked(p)
        elif cutoff is not None:
            raise ValueError("A cut-off needs probabilities.")
        ranked = ranking.cheapest_first(
            self._up_to(max_order), self._costs(p, only), ranking.ceiling_of(cutoff)
        )
        cut_sets = [self._cut_set(events, p) for events in islice(ranked, limit)]
        if p is not None:
            # Costs are rounded; the list must agree with the figures shown beside it.
            cut_sets.sort(key=lambda cut_set: (-(cut_set.probability or 0.0), cut_set.events))
        return cut_sets

    def likeliest_cut_set_with(self, event: str, p: Floats) -> CutSet | None:
        """None when no cut set that holds the event has a probability above zero."""
        p = self._checked(p)
        costs = ranking.costs_of(p)
        # With this rebate just those cut sets cost less than nothing.
        costs[self.events.index(event)] -= ranking.ZERO_COST
        events = next(ranking.cheapest_first(self._zbdd, costs, ceiling=-1), None)
        return None if events is None else self._cut_set(events, p)

    def is_minimal_cut_set(self, events: Collection[str]) -> bool:
        # No minimal cut set holds another, so the smallest within `events` must be all of them.
        orders = cut_set_sums.least_costs(self._zbdd, self._costs(None, events))
        return bool(orders[self._zbdd.root] == len(set(events)))

    def fussell_vesely(self, p: Floats) -> dict[str, float]:
        """By event, largest first. Empty when the cut sets sum to zero."""
        ranked = importance.fussell_vesely(self._zbdd, self._checked(p))
        return {self.events[event]: measure for event, measure in ranked.items()}

    def importance(self, p: Floats) -> list[Importance]:
        """Every event's measures, by Fussell-Vesely descending and then by name."""
        return importance.measure_importance(self._bdd, self._zbdd, self.events, self._checked(p))

    def _checked(self, p: Floats, dimensions: int = 1) -> Floats:
        p = np.asarray(p, np.float64)
        if p.ndim != dimensions or p.shape[-1] != len(self.events):
            raise ValueError(f"Probabilities of shape {p.shape} for {len(self.events)} events.")
        if p.size and not (p.min() >= 0 and p.max() <= 1):
            raise ValueError("Every probability must be from 0 to 1.")
        return p

    def _allowed(self, only: Collection[str] | None) -> Floats:
        if only is None:
            return np.ones(len(self.events))
        names = set(only)
        return np.array([name in names for name in self.events], np.float64)

    def _costs(self, p: Floats | None, only: Collection[str] | None) -> Floats:
        return np.where(self._allowed(only), 1.0 if p is None else ranking.costs_of(p), np.inf)

    def _up_to(self, max_order: int | None) -> Diagram:
        if max_order is None:
            return self._zbdd
        return cut_set_sums.up_to_order(self._zbdd, max_order, DEFAULT_NODE_BUDGET)

    def _cut_set(self, events: list[int], p: Floats | None) -> CutSet:
        # Sorted factors give cut sets with the same figures the very same product.
        product = None if p is None else math.prod(sorted(p[events].tolist()), start=1.0)
        return CutSet(tuple(self.events[event] for event in events), product)


def compile_tree(
    tree: FaultTree,
    top: str,
    *,
    node_budget: int = DEFAULT_NODE_BUDGET,
    progress: Progress | None = None,
) -> CompiledTree:
    """Raises InputError for a faulty tree, and NodeBudgetError, one of them, for a huge one."""
    events = events_under(tree, choose_top(tree, top))
    graph = Graph.from_tree(tree, top, events)
    return CompiledTree(top, events, *build_diagrams(graph, node_budget, progress))


def warm_up() -> None:
    """Compile every native function, or load it from numba's cache, ahead of its first use."""
    tree = FaultTree(
        {"TOP": Gate("TOP", GateKind.ATLEAST, ("A", "B", "C"), k=2)},
        {name: Event(name) for name in "ABC"},
    )
    compiled, p = compile_tree(tree, "TOP"), np.full(3, 0.1)
    compiled.probabilities(p[np.newaxis])
    compiled.importance(p)
    compiled.cut_sets(p, limit=1, max_order=1)
