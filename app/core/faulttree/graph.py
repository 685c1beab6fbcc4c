"""A tree's logic as numbered threshold gates: the form that the engine works on.

Node 1 is the constant true, the events follow from 2, and then the gates, each numbered after
its inputs. A literal is a node, or minus a node for its negation.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import count
from typing import NamedTuple

from app.core.faulttree.model import EventKind, FaultTree, Gate, GateKind
from app.core.faulttree.validation import gates_bottom_up

TRUE = 1
FALSE = -TRUE
FIRST_EVENT = 2


class Threshold(NamedTuple):
    """A gate that is true when at least `k` inputs are. A repeated input counts each time."""

    k: int
    inputs: tuple[int, ...]

    @property
    def kind(self) -> GateKind:
        if self.k == 1:
            return GateKind.OR
        return GateKind.AND if self.k == len(self.inputs) else GateKind.ATLEAST


class Graph:
    """Threshold gates with no constant input, no gate of a single input, and no two gates alike."""

    def __init__(self, event_count: int) -> None:
        self.event_count = event_count
        self.gates: dict[int, Threshold] = {}
        self.top = FALSE
        self._known: dict[tuple[int, ...], int] = {}

    @classmethod
    def from_tree(cls, tree: FaultTree, top: str, events: Sequence[str]) -> "Graph":
        """Return the graph under `top`.

        `events` lists its leaves other than house events, which become constants.
        """
        return cls.with_gates(tree, top, events)[0]

    @classmethod
    def with_gates(
        cls, tree: FaultTree, top: str, events: Sequence[str]
    ) -> tuple["Graph", dict[str, int]]:
        """Return the graph, and each named gate's literal in it, every gate before its inputs."""
        graph = cls(len(events))
        literals = dict(zip(events, count(FIRST_EVENT)))
        for name in tree.events.keys() - literals.keys():
            if tree.events[name].kind is EventKind.HOUSE:
                literals[name] = TRUE if tree.events[name].probability else FALSE
        literal_of, gates = literals.__getitem__, gates_bottom_up(tree, [top])
        for gate in gates:
            literals[gate.name] = graph.add_gate(gate, [*map(literal_of, gate.inputs)])
        graph.top = literals[top]
        return graph, {gate.name: literals[gate.name] for gate in reversed(gates)}

    def add_gate(self, gate: Gate, inputs: list[int]) -> int:
        """Add a gate of any kind as thresholds and negations, and return its literal."""
        match gate.kind:
            case GateKind.OR:
                return self.add(1, inputs)
            case GateKind.AND | GateKind.INHIBIT:
                return self.add(len(inputs), inputs)
            case GateKind.NOT | GateKind.NOR:
                return -self.add(1, inputs)
            case GateKind.NAND:
                return -self.add(len(inputs), inputs)
            case GateKind.IMPLY:
                return self.add(1, [-inputs[0], inputs[1]])
            case GateKind.XOR:
                return reduce(self._differ, inputs)
            case GateKind.IFF:
                return reduce(lambda a, b: -self._differ(a, b), inputs)
        assert gate.k is not None, "choose_top refuses a counting gate with no k"
        enough = self.add(gate.k, inputs)
        if gate.at_most is None:
            return enough
        return self.add(2, [enough, -self.add(gate.at_most + 1, inputs)])

    def _differ(self, a: int, b: int) -> int:
        return self.add(1, [self.add(2, [a, -b]), self.add(2, [-a, b])])

    def add(self, k: int, inputs: Iterable[int]) -> int:
        """Return the literal for "at least `k` of `inputs`", adding a gate only if it needs one."""
        literals = list(inputs)
        distinct = set(literals)
        has_repeats = len(distinct) < len(literals)
        if TRUE in distinct or FALSE in distinct:
            k -= literals.count(TRUE)
            literals = [literal for literal in literals if abs(literal) != TRUE]
        if k <= 0:
            return TRUE
        if k > len(literals):
            return FALSE
        if has_repeats and k in (1, len(literals)):
            literals = list(dict.fromkeys(literals))
            k = min(k, len(literals))
        if len(literals) == 1:
            return literals[0]
        new_node = FIRST_EVENT + self.event_count + len(self.gates)
        node = self._known.setdefault((k, *sorted(literals)), new_node)
        if node == new_node:
            self.gates[node] = Threshold(k, tuple(literals))
        return node
