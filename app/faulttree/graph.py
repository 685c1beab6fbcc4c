"""A tree's logic as numbered threshold gates: the form that the engine works on.

Node 1 is the constant true, the events follow from 2, and then the gates, each numbered after
its inputs. A literal is a node, or minus a node for its negation.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from app.faulttree.model import FaultTree, Gate, GateKind
from app.faulttree.validation import gates_bottom_up

TRUE = 1
FALSE = -TRUE
FIRST_EVENT = 2


class Threshold(NamedTuple):
    """True when at least `k` inputs are. An input that is repeated counts each time."""

    k: int
    inputs: tuple[int, ...]

    @property
    def kind(self) -> GateKind:
        if self.k == 1:
            return GateKind.OR
        return GateKind.AND if self.k == len(self.inputs) else GateKind.ATLEAST


class Graph:
    """Holds no constant input, no gate with a single input, and no two gates alike."""

    def __init__(self, event_count: int) -> None:
        self.event_count = event_count
        self.gates: dict[int, Threshold] = {}
        self.top = FALSE
        self._known: dict[tuple[int, ...], int] = {}

    @classmethod
    def from_tree(cls, tree: FaultTree, top: str, events: Sequence[str]) -> "Graph":
        graph = cls(len(events))
        literals = {name: node for node, name in enumerate(events, FIRST_EVENT)}
        for gate in gates_bottom_up(tree, [top]):
            literals[gate.name] = graph.add(
                _threshold(gate), map(literals.__getitem__, gate.inputs)
            )
        graph.top = literals[top]
        return graph

    def add(self, k: int, inputs: Iterable[int]) -> int:
        """The literal for "at least `k` of `inputs`", which need not be a new gate."""
        literals = list(inputs)
        k -= literals.count(TRUE)
        literals = [literal for literal in literals if abs(literal) != TRUE]
        if k <= 0:
            return TRUE
        if k > len(literals):
            return FALSE
        if k in (1, len(literals)):
            literals = list(dict.fromkeys(literals))
            k = min(k, len(literals))
        if len(literals) == 1:
            return literals[0]
        new_node = FIRST_EVENT + self.event_count + len(self.gates)
        node = self._known.setdefault((k, *sorted(literals)), new_node)
        if node == new_node:
            self.gates[node] = Threshold(k, tuple(literals))
        return node

    def is_monotone(self) -> bool:
        return self.top > 0 and all(min(gate.inputs) > 0 for gate in self.gates.values())


def _threshold(gate: Gate) -> int:
    if gate.kind is GateKind.ATLEAST:
        assert gate.k is not None, "choose_top refuses an at-least gate with no k"
        return gate.k
    return len(gate.inputs) if gate.kind is GateKind.AND else 1
