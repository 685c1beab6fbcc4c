from app.core.faulttree.model import Event
from app.core.faulttree.success import minimal_path_sets, success_tree
from tests.support.expected import EXAMPLES, EXPECTED
from tests.support.fault_trees import MANY, chain, tree_in, tree_of


def test_the_path_sets_of_the_circuit():
    count, paths = minimal_path_sets(tree_in(EXAMPLES / "small/circuit.csv"), "TOP", limit=10)

    assert (count, list(map(list, paths))) == (3, EXPECTED["small/circuit.csv"]["path_sets"])


def test_a_failure_figure_never_passes_for_one_of_success():
    tree = tree_of({"TOP": "or A B"}, A=0.25)
    tree.events["B"] = Event("B", rate=1e-3, description="Pump fails")

    assert success_tree(tree, "TOP").events == {
        "A": Event("A", 0.75),
        "B": Event("B", description="Not: Pump fails"),
    }


def test_a_new_gate_takes_no_name_in_use():
    tree = tree_of({"TOP": "imply A TOP-occurs"})

    assert minimal_path_sets(tree, "TOP", limit=9) == (1, [("TOP-occurs",)])


def test_a_gate_with_ten_thousand_inputs():
    tree = tree_of({"TOP": f"or {' '.join(MANY)}"})

    assert minimal_path_sets(tree, "TOP", limit=9) == (1, [(*MANY,)])


def test_a_chain_ten_thousand_gates_deep():
    smallest = [(MANY[0], MANY[1]), (MANY[0], MANY[2], MANY[3])]

    assert minimal_path_sets(tree_of(chain()), "TOP", limit=2) == (5001, smallest)
