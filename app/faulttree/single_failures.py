"""Cut sets of order one, straight from the gates, for a tree that has no exact diagram."""

from app.faulttree.graph import FIRST_EVENT, TRUE, Graph
from app.faulttree.model import FaultTree
from app.faulttree.validation import events_under


def single_failures(tree: FaultTree, top: str) -> list[str]:
    """Tries every case at once: bit i is "only event i has failed", and the last bit "none has"."""
    events = events_under(tree, top)
    graph = Graph.from_tree(tree, top, events)
    always = (2 << len(events)) - 1
    holds = {TRUE: always} | {FIRST_EVENT + event: 1 << event for event in range(len(events))}

    def cases(literal: int) -> int:
        return holds[literal] if literal > 0 else always ^ holds[-literal]

    for node, gate in graph.gates.items():
        # Count the false inputs where that takes fewer counters, as for a wide AND.
        by_false = 2 * gate.k > len(gate.inputs) + 1
        needed = len(gate.inputs) - gate.k + 1 if by_false else gate.k
        at_least = [always] + [0] * needed
        for literal in gate.inputs:
            counted = cases(-literal if by_false else literal)
            for count in range(needed, 0, -1):
                at_least[count] |= at_least[count - 1] & counted
        holds[node] = always ^ at_least[needed] if by_false else at_least[needed]

    failing = cases(graph.top)
    if failing >> len(events):
        return []
    return [name for event, name in enumerate(events) if failing >> event & 1]
