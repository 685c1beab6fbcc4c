"""A graph as flat arrays, for the native passes that simplify and order it."""

from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from app.core.faulttree.arrays import Indices
from app.core.faulttree.graph import FIRST_EVENT, Graph


class PackedGraph(NamedTuple):
    """A Graph as arrays. A node's inputs are `inputs[starts[node] : starts[node + 1]]`.

    `ks` is 0 for a node that is not a gate.
    """

    event_count: int
    ks: Indices
    starts: Indices
    inputs: Indices
    top: int

    @classmethod
    def of(cls, graph: Graph) -> "PackedGraph":
        leaves = [0] * (FIRST_EVENT + graph.event_count)
        ks, inputs = zip(*graph.gates.values(), strict=True) if graph.gates else ((), ())
        return cls(
            graph.event_count,
            np.array([*leaves, *ks], np.int32),
            np.array([*leaves, *accumulate(map(len, inputs), initial=0)], np.int32),
            np.fromiter(chain.from_iterable(inputs), np.int32),
            graph.top,
        )

    @property
    def arrays(self) -> tuple[Indices, Indices, Indices]:
        return self.ks, self.starts, self.inputs

    def unpack(self) -> Graph:
        graph = Graph(self.event_count)
        ks, starts, inputs = (each.tolist() for each in self.arrays)
        literals: dict[int, int] = {}
        for node in range(FIRST_EVENT + self.event_count, len(ks)):
            own = inputs[starts[node] : starts[node + 1]]
            literal = graph.add(ks[node], [literals.get(each, each) for each in own])
            literals[node], literals[-node] = literal, -literal
        graph.top = literals.get(self.top, self.top)
        return graph

    def is_monotone(self) -> bool:
        return bool(self.inputs.min(initial=self.top) > 0)


def zeros(*shape: int) -> Indices:
    """Return an int32 array of zeros, for a native pass to work in."""
    return np.zeros(shape, np.int32)
