"""Trees for the engine's tests: written in a line, or read from the worked examples."""

import numpy as np

from app.core.faulttree.compiled import compile_tree
from app.core.faulttree.model import Event, EventKind, FaultTree, Gate, GateKind
from app.core.formats.source import SourceFile
from app.core.formats.trees import read_tree

HOUSE_EVENTS = {"ON": 1.0, "OFF": 0.0}
MANY = [f"E{index:05}" for index in range(10_000)]


def tree_in(path):
    return read_tree([SourceFile(path.name, path.read_bytes())])


def tree_of(gates, **probabilities):
    """`gates` is like {"TOP": "or A G", "G": "2 B C D"}.

    A number is an at-least gate, and "1-2" a cardinality gate. ON and OFF are house events.
    """
    tree = FaultTree()
    for name, formula in gates.items():
        kind, *inputs = formula.split()
        k = at_most = None
        if kind.isdigit():
            kind, k = "atleast", int(kind)
        elif "-" in kind:
            kind, k, at_most = "cardinality", *map(int, kind.split("-"))
        tree.gates[name] = Gate(name, GateKind(kind), (*inputs,), k, at_most=at_most)
        for leaf in inputs:
            if leaf in HOUSE_EVENTS:
                tree.events[leaf] = Event(leaf, HOUSE_EVENTS[leaf], kind=EventKind.HOUSE)
            elif leaf not in gates:
                tree.events[leaf] = Event(leaf, probabilities.get(leaf))
    return tree


def compiled_of(gates, **probabilities):
    """The tree under TOP, and its probability vector, with 0.01 for any event not given."""
    compiled = compile_tree(tree_of(gates), "TOP")
    return compiled, np.array([probabilities.get(name, 0.01) for name in compiled.events])


def chain(last="END"):
    """10,000 gates deep, OR and AND by turns. With an event of the chain last, none is a module."""
    gates = ["TOP", *(f"G{name}" for name in MANY[1:]), last]
    return {gates[i]: f"{('or', 'and')[i % 2]} {MANY[i]} {gates[i + 1]}" for i in range(len(MANY))}


def triples(count):
    """An AND of ORs of three events: 3**count cut sets."""
    ors = {f"G{i}": f"or A{i:02} B{i:02} C{i:02}" for i in range(count)}
    return {"TOP": f"and {' '.join(ors)}", **ors}


def tangle():
    """Random cut sets overlap in every way, so no order keeps the diagram small."""
    rng = np.random.default_rng(2)
    ands = {f"G{i}": f"and {' '.join(rng.choice(MANY[:40], 3, replace=False))}" for i in range(60)}
    return {"TOP": f"or {' '.join(ands)}", **ands}
