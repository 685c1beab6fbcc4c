"""Says whether the top event holds in given states, straight from the gates.

It needs no diagram, so it also serves a tree that is too large to solve. Many states are tried at
once: each is one bit of a Python integer.
"""

from collections.abc import Collection, Mapping, Sequence

from app.core.faulttree.graph import FIRST_EVENT, TRUE, Graph
from app.core.faulttree.model import FaultTree
from app.core.faulttree.validation import events_under


class TopLogic:
    def __init__(self, tree: FaultTree, top: str) -> None:
        self.events = events_under(tree, top)
        self._graph = Graph.from_tree(tree, top, self.events)

    def evaluate(self, failed: Mapping[str, int], count: int) -> int:
        """Return the bits of those of `count` states in which the top event holds.

        `failed` has, for an event, the bits of the states in which it has failed. An event that is
        left out works in all.
        """
        always = (1 << count) - 1
        holds = {TRUE: always}
        holds |= {node: failed.get(name, 0) for node, name in enumerate(self.events, FIRST_EVENT)}

        def states(literal: int) -> int:
            return holds[literal] if literal > 0 else always ^ holds[-literal]

        for node, gate in self._graph.gates.items():
            # Count the false inputs where that takes fewer counters, as for a wide AND.
            by_false = 2 * gate.k > len(gate.inputs) + 1
            needed = len(gate.inputs) - gate.k + 1 if by_false else gate.k
            at_least = [always] + [0] * needed
            for literal in gate.inputs:
                if counted := states(-literal if by_false else literal):
                    for number in range(needed, 0, -1):
                        at_least[number] |= at_least[number - 1] & counted
            holds[node] = always ^ at_least[needed] if by_false else at_least[needed]
        return states(self._graph.top)

    def holds_with(self, states: Sequence[Collection[str]]) -> list[bool]:
        """Return whether the top event holds in each state, which names the events that failed."""
        failed: dict[str, int] = {}
        for bit, events in enumerate(states):
            for name in events:
                failed[name] = failed.get(name, 0) | 1 << bit
        holding = self.evaluate(failed, len(states))
        return [bool(holding >> bit & 1) for bit in range(len(states))]


def single_failures(tree: FaultTree, top: str) -> list[str]:
    """Return the events that cause the top alone, or none if it holds with no failure."""
    logic = TopLogic(tree, top)
    always, *alone = logic.holds_with([(), *((name,) for name in logic.events)])
    return (
        [] if always else [name for name, fails in zip(logic.events, alone, strict=True) if fails]
    )
