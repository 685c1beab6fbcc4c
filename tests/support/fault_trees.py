"""Trees for the engine's tests: written in a line, or read from the worked examples."""

import json
from pathlib import Path

import numpy as np
import pytest

from app.faulttree.compiled import compile_tree
from app.faulttree.model import Event, FaultTree, Gate, GateKind
from app.formats.source import SourceFile
from app.formats.trees import read_tree

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
EXPECTED = json.loads((EXAMPLES / "expected.json").read_text(encoding="utf-8"))


def close(expected, rel=1e-6):
    return pytest.approx(expected, rel=rel, abs=0)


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
