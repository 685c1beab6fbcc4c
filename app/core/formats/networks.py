"""When a network of blocks fails, as AND and OR gates.

Junctions are removed one by one. Each way through the removed junction becomes a link of its
own, in parallel with any link already there. For n junctions that takes at most 2n³ gates,
however many paths there are.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from heapq import heapify, heappop, heappush

from app.core.faulttree.model import GateKind
from app.core.formats.tree_builder import Formula, NodeError

MAX_GATES = 200_000

Failure = str | Formula


@dataclass(frozen=True)
class Link:
    failure: Failure
    start: str
    end: str
    directed: bool = False


def network_failure(links: Sequence[Link], source: str, sink: str) -> Failure | None:
    """Occurs when no working path leads from `source` to `sink`. None if there never is one."""
    network = _Network(source, sink)
    for link in links:
        network.connect(link.start, link.end, link.failure)
        if not link.directed:
            network.connect(link.end, link.start, link.failure)
    junctions = {*network.outgoing, *network.incoming} - {source, sink}
    # The junction with the fewest ways through it goes first, which keeps the gates few.
    queue = [(network.ways_through(junction), junction) for junction in junctions]
    heapify(queue)
    while queue:
        ways, junction = heappop(queue)
        if junction in junctions and ways == network.ways_through(junction):
            junctions.remove(junction)
            for neighbour in network.remove(junction) & junctions:
                heappush(queue, (network.ways_through(neighbour), neighbour))
    return network.outgoing[source].get(sink)


class _Network:
    def __init__(self, source: str, sink: str) -> None:
        self.source, self.sink = source, sink
        self.outgoing: defaultdict[str, dict[str, Failure]] = defaultdict(dict)
        self.incoming: defaultdict[str, dict[str, Failure]] = defaultdict(dict)
        self._gates: dict[tuple[GateKind, frozenset[Failure]], Formula] = {}

    def connect(self, start: str, end: str, failure: Failure) -> None:
        if start in (end, self.sink) or end == self.source:
            return
        if end in self.outgoing[start]:
            failure = self._gate(GateKind.AND, self.outgoing[start][end], failure)
        self.outgoing[start][end] = self.incoming[end][start] = failure

    def ways_through(self, junction: str) -> int:
        before, after = self.incoming[junction].keys(), self.outgoing[junction].keys()
        return len(before) * len(after) - len(before & after)

    def remove(self, junction: str) -> set[str]:
        """Returns its neighbours."""
        before, after = self.incoming.pop(junction), self.outgoing.pop(junction)
        for end in after:
            del self.incoming[end][junction]
        for start, first in before.items():
            del self.outgoing[start][junction]
            for end, second in after.items():
                if start != end:
                    self.connect(start, end, self._gate(GateKind.OR, first, second))
        return {*before, *after}

    def _gate(self, kind: GateKind, first: Failure, second: Failure) -> Formula:
        """The two directions of a link share their gates."""
        if len(self._gates) > MAX_GATES:
            raise NodeError(f"the network needs over {MAX_GATES:,} gates: split it into groups")
        key = (kind, frozenset({first, second}))
        return self._gates.setdefault(key, Formula(kind, [first, second]))
