import math
from itertools import product

import numpy as np
import pytest

from app.core.faulttree.gate_probabilities import GateProbabilities
from tests.support.fault_trees import tree_of


def test_weighted_means_agree_with_enumeration():
    tree = tree_of({"TOP": "xor G H", "G": "2 A B C", "H": "nand A K", "K": "or D OFF"})
    cases, weights = np.random.default_rng(1).random((3, 4)), np.array([0.5, 0.3, 0.2])
    expected = dict.fromkeys(tree.gates, 0.0)
    for state in product([0, 1], repeat=4):
        a, b, c, d = state
        g, h = a + b + c >= 2, not (a and d)
        chance = weights @ np.where(state, cases, 1 - cases).prod(axis=1)
        for name, occurs in {"TOP": g != h, "G": g, "H": h, "K": d}.items():
            expected[name] += chance * occurs
    gates = GateProbabilities(tree, "TOP", 1000)

    assert gates.mean(cases, weights) == pytest.approx(expected, rel=1e-12)
    cases[:, 3] = math.nan
    assert [name for name, p in gates.mean(cases, weights).items() if not math.isnan(p)] == ["G"]
