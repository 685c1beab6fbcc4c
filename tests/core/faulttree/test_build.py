"""Progress, budgets, and the digits of a module that is nearly certain."""

import math

import numpy as np
import pytest

from app.core.faulttree import build
from app.core.faulttree.compiled import compile_tree
from app.core.faulttree.results import NodeBudgetError
from tests.support.expected import close
from tests.support.fault_trees import compiled_of, tree_of


def tangled():
    """Random cut sets overlap in every way, so no order keeps the diagram small."""
    rng, events = np.random.default_rng(2), [f"E{i}" for i in range(30)]
    ands = {f"G{i}": f"and {' '.join(rng.choice(events, 3, replace=False))}" for i in range(60)}
    cut_sets = {frozenset(formula.split()[1:]) for formula in ands.values()}
    return tree_of({"TOP": f"or {' '.join(ands)}", **ands}), len(cut_sets)


def test_pausing_often_reports_each_stage_and_changes_no_result(monkeypatch):
    tree, cut_set_count = tangled()
    unpaused = compile_tree(tree, "TOP")
    p = np.random.default_rng(1).random(len(unpaused.events))
    reports = []
    monkeypatch.setattr(build, "STEPS_PER_SLICE", 7)
    monkeypatch.setattr(build, "RACE_ROUNDS", (64, 128))

    paused = compile_tree(tree, "TOP", progress=lambda *report: reports.append(report))

    assert paused.cut_set_count() == cut_set_count
    assert paused.probability(p) == close(unpaused.probability(p), 1e-12)
    assert list(dict(reports)) == [
        "Simplifying the tree",
        "Choosing a variable order",
        "Building the decision diagram",
        "Finding the minimal cut sets",
    ]
    assert all(0 <= fraction < 1 for _, fraction in reports[1:])


def test_the_progress_callback_can_cancel_the_kernel():
    def cancel(stage, fraction):
        if fraction is not None:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        compile_tree(tangled()[0], "TOP", progress=cancel)


def test_a_tree_with_nodes_to_spare_is_given_up_past_its_work(monkeypatch):
    monkeypatch.setattr(build, "WORK_PER_NODE", 1e-5)

    with pytest.raises(NodeBudgetError):
        compile_tree(tangled()[0], "TOP")


def test_negating_a_nearly_certain_module_keeps_its_digits():
    many = " ".join(f"E{i}" for i in range(5000))
    compiled, p = compiled_of({"TOP": "and A NONE", "NONE": "not ANY", "ANY": f"2 {many}"})
    at_most_one = 0.99**5000 + 5000 * 0.01 * 0.99**4999
    expected = close(0.01 * at_most_one, 1e-11)

    assert compiled.probability(p) == expected
    assert compiled.probabilities(np.array([p / 100, p]))[1] == expected
    assert {row.event: row for row in compiled.importance(p)}["A"].raw == close(100, 1e-6)


def test_a_wide_vote_beside_a_negation_fits_a_small_budget():
    votes = " ".join(f"E{i}" for i in range(64))
    tree = tree_of({"TOP": "and UP VOTE", "UP": "not A", "VOTE": f"32 {votes}"})

    assert compile_tree(tree, "TOP", node_budget=2**16).cut_set_count() == math.comb(64, 32)
