"""Industrial trees with published answers, and with random probabilities."""

import csv

import numpy as np
import pytest

from app.core.faulttree.compiled import compile_tree
from app.core.faulttree.validation import choose_top, gates_bottom_up
from tests.support.expected import close
from tests.support.fault_trees import tree_in
from tests.support.reference import REFERENCE, needs_reference

pytestmark = needs_reference
ARALIA = REFERENCE / "aralia"


def solvable_rows():
    if not ARALIA.is_dir():
        return []
    rows = csv.DictReader((ARALIA / "expected.csv").read_text(encoding="utf-8").splitlines())
    return [row for row in rows if row["cut_sets"]]


@pytest.fixture(scope="module", params=solvable_rows(), ids=lambda row: row["tree"])
def case(request):
    tree = tree_in(ARALIA / f"{request.param['tree']}.xml")
    return request.param, tree, compile_tree(tree, choose_top(tree, None))


def simulate(tree, compiled, states):
    """Whether the top fails in each row of event states, straight from the gates."""
    failed = dict(zip(compiled.events, states.T, strict=True))
    for gate in gates_bottom_up(tree, [compiled.top]):
        count = np.sum([failed[name] for name in gate.inputs], axis=0)
        failed[gate.name] = {
            "or": count > 0,
            "and": count == len(gate.inputs),
            "atleast": count >= (gate.k or 0),
            "not": count == 0,
            "xor": count % 2 == 1,
        }[gate.kind]
    return failed[compiled.top]


def test_published_count_and_probability(case):
    row, tree, compiled = case
    p = np.array([tree.events[name].probability for name in compiled.events])

    assert compiled.cut_set_count() == int(row["cut_sets"])
    # Published to six digits.
    assert compiled.probability(p) == close(float(row["probability"]), 5e-6)


def test_random_states_fail_the_diagram_just_when_they_fail_the_gates(case):
    _, tree, compiled = case
    density = np.geomspace(0.005, 0.9, 64)[:, np.newaxis]
    states = np.random.default_rng(1).random((64, len(compiled.events))) < density

    assert list(compiled.probabilities(states)) == list(simulate(tree, compiled, states))


def test_with_random_probabilities_the_listed_cut_sets_are_minimal_and_counted(case):
    _, tree, compiled = case
    p = 10 ** np.random.default_rng(2).uniform(-5, -1, len(compiled.events))

    cut_sets = compiled.cut_sets(p, limit=20)

    assert compiled.cut_set_count_above(p, cut_sets[-1].probability) == 20
    states = np.array([np.isin(compiled.events, each.events) for each in cut_sets])
    one_repaired = [s & (np.arange(len(s)) != i) for s in states for i in np.flatnonzero(s)]
    assert simulate(tree, compiled, states).all()
    assert not simulate(tree, compiled, np.array(one_repaired)).any()
