"""Builds the success tree, whose cut sets are the fault tree's minimal path sets."""

from collections.abc import Collection
from dataclasses import replace

from app.core.faulttree.compiled import DEFAULT_NODE_BUDGET, compile_tree
from app.core.faulttree.model import Event, EventKind, FaultTree, Gate, GateKind
from app.core.faulttree.results import Progress
from app.core.faulttree.validation import choose_top, gates_bottom_up

_DUAL_KINDS = {
    GateKind.AND: GateKind.OR,
    GateKind.INHIBIT: GateKind.OR,
    GateKind.OR: GateKind.AND,
    GateKind.NOT: GateKind.NOT,
    GateKind.NAND: GateKind.NOR,
    GateKind.NOR: GateKind.NAND,
    GateKind.XOR: GateKind.IFF,
    GateKind.IFF: GateKind.XOR,
}


def success_tree(tree: FaultTree, top: str) -> FaultTree:
    """Return the dual of the tree under `top`, in which each name means "does not occur".

    A fixed probability becomes its complement. A rate or a law has none, and is left out.
    No one gate is the dual of an imply or a cardinality gate: each becomes a NOT over a new gate.
    """
    dual = FaultTree(default_mission_time=tree.default_mission_time)
    taken = {*tree.gates, *tree.events}
    for gate in reversed(gates_bottom_up(tree, [choose_top(tree, top)])):
        for each in _dual_gates(gate, taken):
            dual.gates[each.name] = each
            taken.add(each.name)
        for name in gate.inputs:
            if name in tree.events:
                dual.events[name] = _complement(tree.events[name])
    return dual


def minimal_path_sets(
    tree: FaultTree,
    top: str,
    *,
    limit: int,
    node_budget: int = DEFAULT_NODE_BUDGET,
    progress: Progress | None = None,
) -> tuple[int, list[tuple[str, ...]]]:
    """Return the number of minimal path sets, and the `limit` smallest of them.

    Ties are ordered by event names. It raises what `compile_tree` raises.
    """
    dual = compile_tree(success_tree(tree, top), top, node_budget=node_budget, progress=progress)
    return dual.cut_set_count(), [each.events for each in dual.cut_sets(None, limit=limit)]


def _dual_gates(gate: Gate, taken: Collection[str]) -> list[Gate]:
    dual = replace(gate, description=_negated(gate.description))
    if gate.kind in _DUAL_KINDS:
        return [replace(dual, kind=_DUAL_KINDS[gate.kind])]
    count, k = len(gate.inputs), gate.k or 0
    if gate.kind is GateKind.ATLEAST:
        return [replace(dual, k=count - k + 1)]

    name = f"{gate.name}-occurs"
    while name in taken:
        name += "_"
    if gate.at_most is None:
        occurs = replace(gate, name=name, inputs=gate.inputs[::-1])  # the contrapositive
    else:
        occurs = replace(gate, name=name, k=max(count - gate.at_most, 0), at_most=count - k)
    return [Gate(gate.name, GateKind.NOT, (name,), description=dual.description), occurs]


def _complement(event: Event) -> Event:
    probability = None if event.probability is None else 1 - event.probability
    if event.kind is EventKind.HOUSE:
        probability = float(not event.probability)
    return Event(event.name, probability, description=_negated(event.description), kind=event.kind)


def _negated(description: str) -> str:
    return description and f"Not: {description}"
