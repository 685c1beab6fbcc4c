"""Calculates every gate's exact probability in many cases, from diagrams that are built once."""

import numpy as np

from app.core.faulttree.arrays import FloatArray
from app.core.faulttree.gates import build_gate_diagrams
from app.core.faulttree.graph import Graph
from app.core.faulttree.kernel import HIGH, LEVEL, LOW, ONE, TERMINALS, ZERO
from app.core.faulttree.model import FaultTree
from app.core.faulttree.validation import events_under

_VALUES_AT_ONCE = 2**22


class GateProbabilities:
    def __init__(self, tree: FaultTree, top: str, node_budget: int) -> None:
        graph, literals = Graph.with_gates(tree, top, events_under(tree, top))
        built = build_gate_diagrams(graph, set(literals.values()), node_budget, lambda *_: None)
        self._roots = {
            name: built.roots[literal]
            for name, literal in literals.items()
            if literal in built.roots
        }
        self.size = len(built.nodes)
        inner = built.nodes[TERMINALS:]
        deepest_first = np.argsort(-inner[:, LEVEL], kind="stable")
        levels = np.split(deepest_first, np.flatnonzero(np.diff(inner[deepest_first, LEVEL])) + 1)
        self._levels = [
            (
                built.level_events[inner[at[0], LEVEL]],
                at + TERMINALS,
                inner[at, HIGH],
                inner[at, LOW],
            )
            for at in levels
            if len(at)
        ]

    def mean(self, cases: FloatArray, weights: FloatArray) -> dict[str, float]:
        """Return the weighted mean probability, over the cases, of each gate that fit the budget.

        A row of `cases` is in the order of `events_under(tree, top)`. An event whose probability is
        NaN makes NaN of the gates that depend on it.
        """
        roots, total = list(self._roots.values()), np.zeros(len(self._roots))
        step = max(_VALUES_AT_ONCE // self.size, 1)
        for start in range(0, len(cases), step):
            p = cases[start : start + step].T
            values = np.empty((self.size, p.shape[1]))
            values[ONE], values[ZERO] = 1.0, 0.0
            for event, nodes, high, low in self._levels:
                values[nodes] = p[event] * values[high] + (1.0 - p[event]) * values[low]
            total += values[roots] @ weights[start : start + step]
        return dict(zip(self._roots, np.minimum(total, 1.0).tolist(), strict=True))
