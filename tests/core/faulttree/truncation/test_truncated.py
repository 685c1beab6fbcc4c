"""Truncation as a whole: its bounds, its budget and its stored form."""

import random
from fractions import Fraction

import numpy as np
import pytest

from app.core.faulttree.compiled import compile_tree
from app.core.faulttree.results import CompiledFormatError
from app.core.faulttree.truncation import TruncatedTree, truncate_tree
from app.core.faulttree.validation import choose_top, events_under
from tests.support.expected import EXAMPLES, close
from tests.support.fault_trees import chain, tangle, tree_in, tree_of
from tests.support.reference import REFERENCE, needs_reference
from tests.support.truth_tables import TruthTable, tree_of_every_kind


def with_each_risen(p):
    """A row for `p` itself, then one for each event at a thousand times its probability."""
    return np.vstack([p, np.minimum(p * np.where(np.eye(len(p)), 1000, 1), 1)])


def truncated_at(tree, chance, **options):
    top = choose_top(tree, None)
    return truncate_tree(tree, top, np.full(len(events_under(tree, top)), chance), **options)


@pytest.fixture(scope="module")
def tangled():
    return truncated_at(tree_of(tangle()), 0.01, node_budget=2**14)


def test_bounds_hold_in_exact_fractions_for_other_probabilities_with_negation():
    open_gaps = 0
    for seed in range(150):
        table, rng = (
            TruthTable(tree_of_every_kind(random.Random(seed))),
            np.random.default_rng(seed),
        )
        p = 10 ** rng.uniform(-5, 0, len(table.events))
        truncated = truncate_tree(table.tree, "TOP", p, node_budget=(64, 256, 4096)[seed % 3])

        for case in [*with_each_risen(p)[:3], 1 - p, rng.integers(0, 2, len(p)) * 1.0]:
            lower, upper = truncated.bounds(case)
            exact = table.probability(dict(zip(table.events, map(Fraction, case), strict=True)))
            assert 0 <= lower <= exact <= upper <= 1, seed
        open_gaps += truncated.cutoff > 0
    assert open_gaps > 20


def truncated_and_checked(path, node_budget):
    """The exact tree and the truncated one, whose bounds must survive any rate's rise."""
    tree = tree_in(path)
    compiled = compile_tree(tree, choose_top(tree, None))
    p = 10 ** np.random.default_rng(3).uniform(-5, -2, len(compiled.events))
    truncated = truncate_tree(tree, compiled.top, p, node_budget=node_budget)

    cases = with_each_risen(p)
    lower, upper = truncated.bounds_for_cases(cases)
    exact = compiled.probabilities(cases)
    assert (lower <= exact).all()
    assert (exact <= upper).all()
    assert (upper > lower * (1 + 1e-9)).any(), "the budget must force truncation"
    return compiled, truncated


def test_system1_stays_within_its_bounds_when_any_rate_rises_a_thousandfold():
    compiled, truncated = truncated_and_checked(EXAMPLES / "system1" / "tree.csv", 750)

    assert truncated.bounds(truncated.p)[1] < 2 * compiled.probability(truncated.p)


@needs_reference
@pytest.mark.parametrize(
    ("name", "node_budget"),
    [
        ("baobab1", 2**14),
        ("das9601", 2**17),  # with negation
        ("edf9202", 2**16),
        ("edfpa15r", 2**15),
        ("isp9602", 2**12),
    ],
)
def test_an_aralia_tree_keeps_close_bounds_and_its_likeliest_cut_sets(name, node_budget):
    compiled, truncated = truncated_and_checked(REFERENCE / "aralia" / f"{name}.xml", node_budget)

    p = truncated.p
    lower, upper = truncated.bounds(p)
    assert upper < 2 * lower
    assert 0 < truncated.kept.cut_set_count() < compiled.cut_set_count()
    due = compiled.cut_sets(p, limit=300, cutoff=truncated.cutoff)
    assert truncated.kept.cut_sets(p, limit=300, cutoff=truncated.cutoff) == due
    kept = truncated.kept.cut_sets(p, limit=300)
    assert all(compiled.is_minimal_cut_set(each.events) for each in kept[::-10])


@needs_reference
def test_nus9601_gets_useful_bounds_on_a_small_budget():
    truncated = truncated_at(tree_in(REFERENCE / "aralia" / "nus9601.xml"), 0.01, node_budget=2**20)

    lower, upper = truncated.bounds(truncated.p)
    assert 0 < lower < upper < 1.2 * lower


def test_a_tree_that_fits_loses_nothing():
    truncated = truncated_at(tree_of({"TOP": "2 A B C"}), 0.1)

    assert truncated.cutoff == 0
    assert truncated.kept.cut_set_count() == 3
    assert truncated.bounds(np.full(3, 0.5)) == close((0.5, 0.5), 1e-14)


def test_a_chain_10000_gates_deep_is_bounded():
    tree = tree_of(chain(last=next(iter(tree_of(chain()).events))))
    truncated = truncated_at(tree, 0.01, node_budget=2**17)

    lower, upper = truncated.bounds(truncated.p)
    # F = p + (1 − p)pF, but for an end too deep to count.
    assert 0 < lower <= 0.01 / (1 - 0.99 * 0.01) <= upper < 0.1


def test_no_budget_gives_the_widest_bounds_and_no_error():
    truncated = truncated_at(tree_of(tangle()), 0.01, node_budget=0)

    assert truncated.bounds(truncated.p) == (0, 1)
    assert (truncated.cutoff, truncated.kept.cut_set_count()) == (1, 0)


def test_a_vote_too_wide_to_write_out_gives_the_widest_bounds():
    inputs = " ".join(f"E{index}" for index in range(4000))
    truncated = truncated_at(tree_of({"TOP": f"2000 {inputs}"}), 0.01)

    assert truncated.bounds(truncated.p) == (0, 1)


def test_progress_only_rises_and_does_not_change_the_result(tangled):
    told = []
    again = truncated_at(
        tree_of(tangle()), 0.01, node_budget=2**14, progress=lambda *report: told.append(report)
    )

    stages, fractions = zip(*told, strict=True)
    assert list(fractions) == sorted(fractions)
    assert 0 == fractions[0] < fractions[-1] <= 1
    assert stages[-1] == "Lowering the upper bound"
    assert again.to_bytes() == tangled.to_bytes()


def test_the_stored_form_gives_the_same_figures(tangled):
    loaded = TruncatedTree.from_bytes(tangled.to_bytes())

    assert (loaded.top, loaded.events, loaded.cutoff) == ("TOP", tangled.events, tangled.cutoff)
    assert list(loaded.p) == list(tangled.p)
    assert loaded.bounds(loaded.p * 7) == tangled.bounds(tangled.p * 7)
    assert loaded.kept.cut_sets(loaded.p, limit=99) == tangled.kept.cut_sets(tangled.p, limit=99)


def test_other_bytes_are_refused(tangled):
    data = tangled.to_bytes()
    flipped = data[:-1] + bytes([data[-1] ^ 1])

    for other in (b"", tangled.kept.to_bytes(), data[:30], data[:-8], flipped):
        with pytest.raises(CompiledFormatError):
            TruncatedTree.from_bytes(other)


@pytest.mark.parametrize("chance", [-0.1, 1.1, np.nan])
def test_an_impossible_probability_is_refused(tangled, chance):
    with pytest.raises(ValueError, match="from 0 to 1"):
        tangled.bounds(np.full(len(tangled.events), chance))
