import math
from itertools import combinations

import numpy as np
import pytest

from app.core.faulttree import disjoint
from app.core.faulttree.compiled import compile_tree
from app.core.faulttree.disjoint import disjoint_products, has_negation
from app.core.faulttree.validation import choose_top
from app.kit.errors import InputError
from tests.support.expected import EXAMPLES, EXPECTED, close
from tests.support.fault_trees import MANY, compiled_of, tree_in, tree_of, triples


def test_the_published_57_cut_sets():
    tree, expected = tree_in(EXAMPLES / "small/disjoint-57.csv"), EXPECTED["small/disjoint-57.csv"]
    compiled = compile_tree(tree, choose_top(tree, None))

    terms = disjoint_products(
        compiled, np.array([tree.events[name].probability for name in compiled.events])
    )

    assert len(terms) <= expected["disjoint_products_at_most"]
    assert math.fsum(term.probability for term in terms) == close(expected["exact"], 1e-8)
    for one, other in combinations(terms, 2):
        assert {*one.failed} & {*other.working} or {*one.working} & {*other.failed}


def test_terms_come_in_the_order_of_a_calculation_by_hand():
    compiled, _ = compiled_of({"TOP": "or Y X E", "X": "and B A", "Y": "and D C"})

    terms = disjoint_products(compiled, None)

    assert [("".join(t.failed), "".join(t.working), t.probability) for t in terms] == [
        ("E", "", None),
        ("AB", "E", None),
        ("CD", "AE", None),
        ("ACD", "BE", None),
    ]


def test_too_many_cut_sets_are_refused():
    with pytest.raises(InputError, match="6,561 minimal cut sets, and the limit is 2,000"):
        disjoint_products(*compiled_of(triples(8)))


def test_too_many_products_are_refused():
    pairs = {f"G{i}": f"and A{i} B{i}" for i in range(30)}

    with pytest.raises(InputError, match="limit of 20,000 products"):
        disjoint_products(*compiled_of({"TOP": f"or {' '.join(pairs)}", **pairs}))


def test_too_much_work_is_refused(monkeypatch):
    monkeypatch.setattr(disjoint, "MAX_STEPS", 1000)

    with pytest.raises(InputError, match="limit of 1,000 steps"):
        disjoint_products(*compiled_of(triples(4)))


def test_an_and_of_ten_thousand_inputs_is_one_product():
    (term,) = disjoint_products(compiled_of({"TOP": f"and {' '.join(MANY)}"})[0], None)

    assert (term.failed, term.working) == ((*MANY,), ())


@pytest.mark.parametrize(
    ("kind", "negates"),
    [("inhibit", False), ("2", False), ("1-2", False), ("1-1", True), ("xor", True)],
)
def test_negation_is_sought_only_under_the_top(kind, negates):
    tree = tree_of({"TOP": "or C G", "G": f"{kind} A B", "OTHER": "not A"})

    assert has_negation(tree, "TOP") is negates
