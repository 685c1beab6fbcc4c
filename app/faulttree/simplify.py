"""Rewrites that keep a graph's Boolean function and make its diagrams smaller."""

from collections import Counter, defaultdict

from app.faulttree.graph import Graph, Threshold
from app.faulttree.model import GateKind


def simplify(graph: Graph) -> Graph:
    return _join_siblings(_merge_like_gates(graph))


def find_modules(graph: Graph) -> set[int]:
    """The gates that share no descendant with the rest of the graph (Dutuit and Rauzy, 1996).

    A depth-first walk dates every visit. A gate is a module when all the visits to its
    descendants fall between entering it and leaving it.
    """
    gates, top = graph.gates, abs(graph.top)
    if top not in gates:
        return set()
    first_visit, last_visit, left = {top: 0}, {top: 0}, {}
    clock = 0
    path = [(top, map(abs, gates[top].inputs))]
    while path:
        for node in path[-1][1]:
            clock += 1
            last_visit[node] = clock
            if first_visit.setdefault(node, clock) == clock and node in gates:
                path.append((node, map(abs, gates[node].inputs)))
                break
        else:
            left[path.pop()[0]] = clock

    modules = set()
    for node, leaving in left.items():
        inputs = list(map(abs, gates[node].inputs))
        earliest = min(map(first_visit.__getitem__, inputs))
        latest = max(map(last_visit.__getitem__, inputs))
        if first_visit[node] < earliest and latest <= leaving:
            modules.add(node)
        # From here on a gate's dates span those of its descendants too.
        first_visit[node] = min(first_visit[node], earliest)
        last_visit[node] = max(last_visit[node], latest)
    return modules


def _merge_like_gates(graph: Graph) -> Graph:
    """Pour an OR into the OR above it, and an AND into an AND, where nothing else uses it."""
    uses = Counter(abs(literal) for gate in graph.gates.values() for literal in gate.inputs)
    private = {node: gate.kind for node, gate in graph.gates.items() if uses[node] == 1}
    merged: dict[int, Threshold] = {}
    needed = {abs(graph.top)}
    for node, gate in reversed(graph.gates.items()):
        if node not in needed:
            continue
        kind = gate.kind
        if kind is not GateKind.ATLEAST:
            inputs, pending = [], list(reversed(gate.inputs))
            while pending:
                literal = pending.pop()
                if private.get(literal) is kind:
                    pending.extend(reversed(graph.gates[literal].inputs))
                else:
                    inputs.append(literal)
            gate = Threshold(1 if kind is GateKind.OR else len(inputs), tuple(inputs))
        merged[node] = gate
        needed.update(map(abs, gate.inputs))

    rewrite = _Rewrite(graph)
    for node, gate in reversed(merged.items()):
        rewrite.add(node, gate.k, gate.inputs)
    return rewrite.finish()


def _join_siblings(graph: Graph) -> Graph:
    """Put events and modules that always appear side by side under one gate: a new module."""
    groups = _sibling_groups(graph)
    followers = {node for group in groups.values() for node in group[1:]}
    rewrite = _Rewrite(graph)
    for node, gate in graph.gates.items():
        inputs = tuple(literal for literal in gate.inputs if literal not in followers)
        for leader in inputs:
            # The first parent makes the group's gate, which then stands in for its leader.
            if group := groups.pop(leader, None):
                rewrite.add(leader, 1 if gate.k == 1 else len(group), tuple(group))
        rewrite.add(node, min(gate.k, len(inputs)), inputs)
    return rewrite.finish()


def _sibling_groups(graph: Graph) -> dict[int, list[int]]:
    """Events and modules with the same parents, all ORs or all ANDs, by their first member."""
    modules = find_modules(graph)
    parents = defaultdict(list)
    for node, gate in graph.gates.items():
        for literal in gate.inputs:
            parents[literal].append(node)
    siblings = defaultdict(list)
    for literal, nodes in parents.items():
        independent = literal in modules or literal not in graph.gates
        if literal > 0 and -literal not in parents and independent:
            siblings[tuple(nodes)].append(literal)
    return {
        group[0]: group
        for shared, group in siblings.items()
        if len(group) > 1
        and {graph.gates[node].kind for node in shared} in ({GateKind.OR}, {GateKind.AND})
    }


class _Rewrite:
    """Builds a new graph, bottom up, from gates given in an old graph's numbers."""

    def __init__(self, old: Graph) -> None:
        self._old_top = old.top
        self._new = Graph(old.event_count)
        self._literals: dict[int, int] = {}

    def add(self, node: int, k: int, inputs: tuple[int, ...]) -> None:
        literal = self._new.add(k, [self._literals.get(old, old) for old in inputs])
        self._literals[node], self._literals[-node] = literal, -literal

    def finish(self) -> Graph:
        self._new.top = self._literals.get(self._old_top, self._old_top)
        return self._new
