"""Depth-first variable orders over a plain Graph, for gate diagrams and the truncated analysis.

An order is defined by the sequence in which it visits each gate's inputs. Compiling the top works
on a packed graph, and has its own orders in variable_orders.py.
"""

from collections.abc import Callable, Sequence

from app.core.faulttree.graph import Graph

Visit = Callable[[Sequence[int]], Sequence[int]]


def candidate_orders(graph: Graph, modules: set[int]) -> list[Visit]:
    """Return the orders to try, each as a function that sorts a gate's inputs."""
    # To the gates above it a module is one variable, like an event.
    weights: dict[int, float] = {}
    for node, gate in graph.gates.items():
        if node not in modules:
            weights[node] = weights[-node] = sum(weights.get(each, 1.0) for each in gate.inputs)

    def inputs_reversed(inputs: Sequence[int]) -> Sequence[int]:
        return inputs[::-1]

    def gates_first(inputs: Sequence[int]) -> Sequence[int]:
        return sorted(inputs, key=weights.__contains__, reverse=True)

    def heaviest_first(inputs: Sequence[int]) -> Sequence[int]:
        return sorted(inputs, key=lambda literal: -weights.get(literal, 1.0))

    def events_first(inputs: Sequence[int]) -> Sequence[int]:
        """Visit events before gates: the only order sure to stay linear on a long chain."""
        return sorted(inputs, key=weights.__contains__)

    return [inputs_reversed, gates_first, heaviest_first, events_first]
