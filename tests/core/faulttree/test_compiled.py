import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from app.core.faulttree import storage
from app.core.faulttree.compiled import CompiledTree, compile_tree
from app.core.faulttree.diagram import Diagram
from app.core.faulttree.results import MAX_OFFSET, CompiledFormatError
from app.kit.errors import InputError
from tests.support.expected import EXAMPLES, close
from tests.support.fault_trees import MANY, chain, compiled_of, tangle, tree_in, tree_of, triples


@pytest.fixture(scope="module")
def system1():
    return compile_tree(tree_in(EXAMPLES / "system1/tree.csv"), "TOP")


@pytest.fixture
def cases(system1):
    return 10 ** np.random.default_rng(1).uniform(-7, -1, (70, len(system1.events)))


def test_a_batch_gives_each_case_its_own_probability(system1, cases):
    assert list(system1.probabilities(cases)) == [
        close(system1.probability(p), 1e-14) for p in cases
    ]
    assert len(system1.probabilities(cases[:0])) == 0


def test_threads_can_share_a_tree(system1, cases):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(system1.importance, cases)) == list(map(system1.importance, cases))


@pytest.mark.parametrize("p", [[0.1], [0.1, 1.5], [-0.1, 0.1], [0.1, math.nan], [[0.1, 0.1]]])
def test_a_wrong_probability_vector_is_refused(p):
    compiled, _ = compiled_of({"TOP": "or A B"})

    with pytest.raises(ValueError, match="robabilit"):
        compiled.probability(np.array(p))


def test_bytes_bring_back_the_same_tree(system1, cases):
    restored, p = CompiledTree.from_bytes(system1.to_bytes()), cases[0]

    assert (restored.top, restored.events) == (system1.top, system1.events)
    assert restored.importance(p) == system1.importance(p)
    assert restored.cut_sets(p, limit=50) == system1.cut_sets(p, limit=50)


def test_bytes_of_another_version_ask_for_a_new_compilation(system1):
    data = system1.to_bytes().replace(storage.SIGNATURE, b"cutwatch diagrams 0\n")

    with pytest.raises(CompiledFormatError, match="another version"):
        CompiledTree.from_bytes(data)


def test_damaged_bytes_are_refused(system1):
    points_outside = Diagram(1, np.array([[2, 1, 99]], np.int32), root=3)
    unsound = storage.pack("TOP", ("A",), points_outside, points_outside)

    for data in (system1.to_bytes()[:-9], unsound):
        with pytest.raises(CompiledFormatError, match="damaged"):
            CompiledTree.from_bytes(data)


def test_a_tree_past_the_node_budget_is_refused():
    with pytest.raises(InputError, match="more than 2,000 diagram nodes"):
        compile_tree(tree_of(tangle()), "TOP", node_budget=2000)


def test_a_vast_vote_is_refused_before_any_work():
    with pytest.raises(InputError, match="too large"):
        compile_tree(tree_of({"TOP": f"5000 {' '.join(MANY)}"}), "TOP", node_budget=10**6)


def test_a_gate_with_ten_thousand_inputs():
    compiled, p = compiled_of({"TOP": f"or {' '.join(MANY)}"})

    assert compiled.probability(p / 1e4) == close(-math.expm1(1e4 * math.log1p(-1e-6)), 1e-10)
    assert [each.events for each in compiled.cut_sets(p, limit=2)] == [("E00000",), ("E00001",)]
    assert compiled.cut_sets(p, limit=5, offset=9_999)[0].events == ("E09999",)
    assert compiled.cut_set_counts_by_order() == {1: 10_000}
    assert compiled.single_failures() == MANY
    assert compiled.cut_set_count(containing=[MANY[77]]) == 1


@pytest.mark.parametrize("last", ["END", MANY[0]], ids=["nested modules", "no modules"])
def test_a_chain_ten_thousand_gates_deep(last):
    compiled, p = compiled_of(chain(last))

    # The fixed point of x = p + (1 − p)·p·x.
    assert compiled.probability(p) == close(0.01 / (1 - 0.99 * 0.01), 1e-12)
    count = 5001 if last == "END" else 5000
    assert compiled.cut_set_count() == count
    assert compiled.cut_set_count(max_order=20) == compiled.cut_set_count_above(p, 1e-40) == 20
    assert compiled.importance(p)[0].event == MANY[0]
    assert compiled.cut_set_counts_by_order() == dict.fromkeys(range(1, count + 1), 1)
    assert compiled.cut_set_count(min_order=2501) == count - 2500
    assert compiled.cut_set_count(containing=[MANY[1], MANY[199]], max_order=110) == 10
    assert [len(s.events) for s in compiled.cut_sets(p, limit=2, offset=3, min_order=7)] == [10, 11]


def test_cut_sets_far_too_many_to_list_are_counted_ranked_and_summed():
    compiled, p = compiled_of(triples(41))
    p[:] = 0.33

    assert compiled.cut_set_count() == 3**41
    assert compiled.mcub(p) == close(-math.expm1(-(0.99**41)), 1e-12)
    first, second = compiled.cut_sets(p, limit=2)
    assert first.events == tuple(f"A{i:02}" for i in range(41))
    assert second.events == (*first.events[:-1], "B40")


def test_a_cutoff_through_the_middle_of_a_vast_family_is_counted():
    compiled, p = compiled_of(triples(41), **{f"A{i:02}": 0.1 for i in range(41)})
    at_least_20_likely = sum(math.comb(41, a) * 2 ** (41 - a) for a in range(20, 42))

    assert compiled.cut_set_count_above(p, 0.1**20 * 0.01**21) == at_least_20_likely


def test_a_cutoff_too_hard_to_count_gives_no_count():
    compiled, p = compiled_of(triples(41))
    p = np.random.default_rng(3).uniform(0.05, 0.2, len(p))

    assert compiled.cut_set_count_above(p, 0.12**41, step_budget=10_000) is None


def test_a_dominant_event_keeps_the_digits_of_what_remains_without_it():
    compiled, p = compiled_of({"TOP": "or A G", "G": "and B C"}, A=0.1, B=1e-10, C=1e-10)

    assert compiled.importance(p)[0].rrw == close(1e19, 1e-12)


@pytest.mark.parametrize("names", ["ABCDE", "EDCBA"])
def test_a_faint_event_keeps_its_digits_beside_a_strong_one(names):
    pairs = {"W": "and A B", "X": "and B C", "Y": "and C D", "Z": "and D E"}
    figures = dict(zip(names, [0.3, 0.3, 1e-20, 1e-20, 0.5], strict=True))
    compiled, p = compiled_of({"TOP": "or W X Y Z", **pairs}, **figures)

    slopes = {row.event: row.birnbaum for row in compiled.importance(p)}

    assert slopes[names[-1]] == close(1e-20 * (1 - 0.3 * 0.3), 1e-9)


def test_a_vast_family_is_counted_by_order_exactly():
    gates = {"TOP": f"and {' '.join(f'G{i}' for i in range(60))}"}
    for i in range(60):
        gates |= {f"G{i}": f"or A{i} B{i} H{i}", f"H{i}": f"and C{i} D{i}"}
    compiled, _ = compiled_of(gates)
    counts = {60 + pairs: math.comb(60, pairs) * 2 ** (60 - pairs) for pairs in range(61)}

    assert compiled.cut_set_counts_by_order() == counts
    assert compiled.cut_set_count(min_order=80) == sum(counts[n] for n in range(80, 121))
    assert compiled.cut_set_count(containing=["A3", "C7"]) == 3**58


def test_pages_are_complete_when_cut_sets_tie_but_for_rounding(system1):
    p = np.random.default_rng(4).choice([0.1, 0.2, 0.4], len(system1.events))

    pages = [system1.cut_sets(p, limit=1500, offset=offset) for offset in range(0, 9000, 1500)]

    listed = [each.events for page in pages for each in page]
    assert len(listed) == len(set(listed)) == system1.cut_set_count()


@pytest.mark.parametrize("offset", [-1, MAX_OFFSET + 1])
def test_an_offset_out_of_range_is_refused(system1, offset):
    with pytest.raises(InputError, match="from 0 to 10,000"):
        system1.cut_sets(None, limit=1, offset=offset)


@pytest.mark.parametrize("option", ["only", "containing"])
def test_a_filter_on_an_unknown_event_is_refused(system1, option):
    with pytest.raises(InputError, match="No such event under TOP: TYPO"):
        system1.cut_set_count(**{option: ["EB5", "TYPO"]})


@pytest.mark.parametrize(
    ("top", "constant"),
    [("or A ALWAYS", True), ("and A NEVER", False), ("or A NEVER", None), ("and A ALWAYS", None)],
)
def test_a_constant_hidden_in_a_module_is_found(top, constant):
    hidden = {"ALWAYS": "or X Y", "NEVER": "nor X Y", "X": "xor B C", "Y": "iff C B"}

    assert compiled_of({"TOP": top, **hidden})[0].constant is constant
