import math
import random

import numpy as np
import pytest

from app.core.faulttree.event_model import EventModel
from app.core.faulttree.model import (
    CommonCauseGroup,
    CommonCauseModel,
    Event,
    FaultTree,
    Gate,
    GateKind,
)
from app.core.risk.batch import BatchEvaluator
from app.core.risk.solving import TreeCase, solve
from tests.support.expected import close
from tests.support.fault_trees import tree_of
from tests.support.truth_tables import TruthTable, tree_of_every_kind


def solved(tree, node_budget=None):
    return solve(TreeCase(tree, "TOP", EventModel.EXPONENTIAL, 1), node_budget)


@pytest.mark.parametrize("seed", range(20))
def test_cases_agree_with_the_truth_table(seed):
    rng = random.Random(seed)
    tree = tree_of_every_kind(rng)
    table, found = TruthTable(tree), solved(tree)
    totals = {e.name: e.probability for e in tree.events.values()}
    totals |= {name: rng.random() for name in table.events}
    varied = {name: np.array([rng.random(), 1e-9, 1]) for name in table.events[: seed % 4 + 1]}

    _, upper = BatchEvaluator(found, totals, varied).bounds(varied)

    cases = [totals | {name: p[case] for name, p in varied.items()} for case in range(3)]
    assert list(np.broadcast_to(upper, 3)) == close([table.probability(p) for p in cases], 1e-9)

    free = {name: np.array([rng.random()]) for name in table.events[-(seed % 6 + 1) :]}
    tried = BatchEvaluator(found, totals, varied | free).holding(varied, free)(free)

    expected = [table.probability(p | {n: v[0] for n, v in free.items()}) for p in cases]
    assert list(np.broadcast_to(tried, 3)) == close(expected, 1e-9)


@pytest.mark.parametrize("count", [10, 11])
def test_either_way_of_evaluating_keeps_tiny_figures(count):
    names = [f"E{index}" for index in range(count)]
    varied = {name: np.array([1e-3, 1e-2]) * (index + 1) for index, name in enumerate(names)}
    batch = BatchEvaluator(
        solved(tree_of({"TOP": f"and {' '.join(names)}"})), dict.fromkeys(names, 0), names
    )

    expected = [math.factorial(count) * p**count for p in (1e-3, 1e-2)]
    assert list(batch.bounds(varied)[1]) == close(expected, 1e-12)
    halved = {name: varied[name] / 2 for name in ("E0", "E7")}
    assert list(batch.holding(varied, halved)(halved)) == close([p / 4 for p in expected], 1e-12)


def test_a_common_cause_follows_its_worst_member():
    tree = tree_of({"TOP": "and A B"}, A=0.01, B=0.01)
    group = CommonCauseGroup("G", CommonCauseModel.BETA_FACTOR, ("A", "B"), (0.1,))
    tree.common_cause_groups["G"] = group
    a = np.array([0.001, 0.2])

    _, top = BatchEvaluator(solved(tree), {"A": 0.01, "B": 0.01}, ["A"]).bounds({"A": a})

    shared = 0.1 * np.maximum(a, 0.01)
    assert list(top) == close(list(shared + (1 - shared) * 0.9 * a * 0.009))


def test_a_truncated_trees_bounds_hold_in_every_case():
    rng = random.Random(1)
    totals = {f"E{index}": 0.02 for index in range(40)}
    gates = {f"G{index}": "and " + " ".join(rng.sample(list(totals), 3)) for index in range(60)}
    tree = tree_of({"TOP": "or " + " ".join(gates), **gates}, **totals)
    varied, truncated = {"E1": np.array([0, 0.02, 0.9])}, solved(tree, node_budget=4096)
    assert truncated.truncated

    lower, upper = BatchEvaluator(truncated, totals, varied).bounds(varied)

    exact = BatchEvaluator(solved(tree), totals, varied).bounds(varied)[1]
    assert (lower < exact).all()
    assert (exact < upper).all()


def test_cases_that_are_too_many_for_one_pass_keep_their_order(monkeypatch):
    monkeypatch.setattr("app.core.risk.batch._VALUES_AT_ONCE", 36)
    names = [f"E{number}" for number in range(12)]
    events = {name: Event(name) for name in names}
    tree = FaultTree({"TOP": Gate("TOP", GateKind.AND, tuple(names))}, events)
    p = np.random.default_rng(0).random((12, 8))
    varied = dict(zip(names, p, strict=True))

    lower, upper = BatchEvaluator(solved(tree), dict.fromkeys(names, 0.5), names).bounds(varied)

    assert list(lower) == list(upper) == close(list(p.prod(axis=0)))
