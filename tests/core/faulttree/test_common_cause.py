import math

import pytest

from app.core.faulttree.common_cause import fractions_by_size
from app.core.faulttree.model import CommonCauseGroup, CommonCauseModel
from app.core.risk.analysis import AnalysisOptions, analyze
from app.kit.errors import InputError
from tests.support.expected import close
from tests.support.fault_trees import tree_of


def group(model, *factors, members="ABC"):
    return CommonCauseGroup("G", CommonCauseModel(model), tuple(members), factors)


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (group("beta-factor", 0.1), {1: 0.9, 3: 0.1}),
        (group("MGL", 0.1, 0.3), {1: 0.9, 2: 0.1 * 0.7 / 2, 3: 0.03}),
        (group("alpha-factor", 0.9, 0.07, 0.03), {1: 0.9 / 1.13, 2: 0.07 / 1.13, 3: 0.09 / 1.13}),
    ],
)
def test_a_members_combinations_add_up_to_its_total(found, expected):
    fractions = fractions_by_size(found)

    assert fractions == close(expected)
    assert sum(math.comb(2, size - 1) * part for size, part in fractions.items()) == close(1)


def test_a_beta_factor_makes_a_single_failure_of_a_redundant_pair():
    tree = tree_of({"TOP": "and A B"}, A=0.01, B=0.01)
    tree.common_cause_groups["G"] = group("beta-factor", 0.1, members="AB")
    analysis, _ = analyze(tree, AnalysisOptions())

    assert [cut_set.events for cut_set in analysis.cut_sets] == [("[A B]",), ("A", "B")]
    assert analysis.probability.exact == close(1 - (1 - 0.001) * (1 - 0.009**2))


@pytest.mark.parametrize(
    ("found", "cause"),
    [
        (group("beta-factor", 1.5), "outside 0 to 1"),
        (group("MGL", 0.1, 0.1, 0.1), "has 3 factors"),
        (group("phi-factor", 0.5, 0.1), "sum to 0.6"),
        (group("beta-factor", 0.1, members="AZ"), "undefined member, Z"),
        (group("beta-factor", 0.1, members="A"), "at least two"),
    ],
)
def test_a_faulty_group_is_refused_by_name(found, cause):
    tree = tree_of({"TOP": "and A B C"}, A=0.1, B=0.1, C=0.1)
    tree.common_cause_groups["G"] = found
    with pytest.raises(InputError, match=f"group G .*{cause}"):
        analyze(tree, AnalysisOptions())
