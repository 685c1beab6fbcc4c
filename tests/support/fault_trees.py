"""Trees for the engine's tests: written in a line, or read from the worked examples."""

import numpy as np

from app.faulttree.compiled import compile_tree
from app.faulttree.model import Event, FaultTree, Gate, GateKind
from app.formats.source import SourceFile
from app.formats.trees import read_tree


def tree_in(path):
    return read_tree([SourceFile(path.name, path.read_bytes())])


def tree_of(gates, **probabilities):
    """`gates` is like {"TOP": "or A G", "G": "2 B C D"}, where a number is an at-least gate."""
    tree = FaultTree()
    for name, formula in gates.items():
        kind, *inputs = formula.split()
        k = int(kind) if kind.isdigit() else None
        tree.gates[name] = Gate(name, GateKind("atleast" if k is not None else kind), (*inputs,), k)
        for leaf in inputs:
            if leaf not in gates:
                tree.events[leaf] = Event(leaf, probabilities.get(leaf))
    return tree


def compiled_of(gates, **probabilities):
    """The tree under TOP, and its probability vector, with 0.01 for any event not given."""
    compiled = compile_tree(tree_of(gates), "TOP")
    return compiled, np.array([probabilities.get(name, 0.01) for name in compiled.events])
