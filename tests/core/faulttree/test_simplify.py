from app.core.faulttree.graph import Graph
from app.core.faulttree.simplify import find_modules, simplify
from app.core.faulttree.validation import events_under
from tests.support.fault_trees import tree_of


def simplified(gates):
    """The top's formula, with its modules in square brackets."""
    tree = tree_of(gates)
    events = events_under(tree, "TOP")
    graph = simplify(Graph.from_tree(tree, "TOP", events))
    modules = find_modules(graph)
    words = dict(enumerate(events, 2))
    for node, gate in graph.gates.items():
        formula = " ".join([gate.kind, *map(words.get, gate.inputs)])
        words[node] = f"[{formula}]" if node in modules else f"({formula})"
    return words[graph.top]


def test_like_gates_merge():
    assert simplified({"TOP": "or A G", "G": "or B H", "H": "and C"}) == "[or A B C]"


def test_gates_with_the_same_inputs_become_one():
    assert simplified({"TOP": "and G H", "G": "or A B", "H": "or B A"}) == "[or A B]"


def test_events_with_the_same_parents_become_a_module():
    gates = {"TOP": "and G H", "G": "or A B C", "H": "or A B D"}

    assert simplified(gates) == "[and (or [or A B] C) (or [or A B] D)]"


def test_events_under_both_an_and_and_an_or_stay_apart():
    gates = {"TOP": "2 G H E", "G": "or A B C", "H": "and A B D"}

    assert simplified(gates) == "[atleast (or A B C) (and A B D) E]"


def test_a_negated_or_merges_into_an_and():
    graph = Graph(3)
    graph.top = graph.add(2, [2, -graph.add(1, [3, 4])])

    assert list(simplify(graph).gates.values()) == [(3, (2, -3, -4))]


def test_a_gate_that_others_use_too_is_not_merged():
    gates = {"TOP": "and G H", "G": "or S C", "H": "or S D", "S": "or A B"}

    assert simplified(gates) == "[and (or [or A B] C) (or [or A B] D)]"
