import math
import subprocess
import sys
from dataclasses import replace

import pytest

from app.core.faulttree.model import (
    CommonCauseGroup,
    CommonCauseModel,
    Event,
    EventKind,
    FaultTree,
    Weibull,
)
from app.core.faulttree.validation import choose_top, unused_events
from app.kit.errors import InputError
from tests.support.fault_trees import tree_of


def refusal(tree, top=None):
    with pytest.raises(InputError) as caught:
        choose_top(tree, top)
    return str(caught.value)


def test_the_top_is_the_gate_that_nothing_uses_unless_one_is_named():
    tree = tree_of({"G": "and B C", "LOSS": "or A G"})

    assert (choose_top(tree, None), choose_top(tree, "G")) == ("LOSS", "G")


@pytest.mark.parametrize(
    ("gates", "top", "message"),
    [
        ({"TOP": "or A G", "G": "and B H", "H": "or C G"}, None, "cycle: G → H → G."),
        ({"TOP": "or A TOP"}, None, "cycle: TOP → TOP."),
        ({"TOP": "or A B", "G": "or H", "H": "or G"}, None, "cycle: G → H → G."),
        ({"T1": "or A B", "T2": "and A B"}, None, "2 possible tops: T1, T2."),
        ({"TOP": "or A G", "G": "and"}, None, "Gate G has no inputs."),
        ({"TOP": "3 A B"}, None, "TOP needs a k from 1 to 2, its number of inputs, but has 3."),
        ({"TOP": "0 A B"}, None, "but has 0."),
        ({"TOP": "atleast A B"}, None, "but has none."),
        ({"TOP": "2 A A B"}, None, "TOP counts its inputs, and repeats A."),
        ({"TOP": "xor A A"}, None, "TOP counts its inputs, and repeats A."),
        ({"TOP": "not A B"}, None, "TOP has 2 inputs, but NOT takes exactly 1."),
        ({"TOP": "imply A B C"}, None, "IMPLY takes exactly 2."),
        ({"TOP": "inhibit A"}, None, "INHIBIT takes at least 2."),
        ({"TOP": "iff A"}, None, "IFF takes at least 2."),
        ({"TOP": "cardinality A B"}, None, "needs a k from 0 to 2"),
        ({"TOP": "or A B"}, "top", "top is not in the tree. Possible tops: TOP."),
        ({"TOP": "or A B"}, "A", "A is an event, not a gate."),
    ],
)
def test_faulty_logic_is_refused_by_name(gates, top, message):
    assert message in refusal(tree_of(gates), top)


def test_a_tree_with_no_gates_is_refused():
    assert refusal(FaultTree()) == "The tree has no gates."


def test_all_the_faults_are_told_at_once():
    tree = tree_of({"TOP": "or A G", "G": "and B C"})
    del tree.events["A"], tree.events["C"]
    tree.events["G"] = Event("G")

    assert refusal(tree).splitlines() == [
        "The tree has 3 faults.",
        "  Gate TOP has undefined inputs: A.",
        "  G is both a gate and an event.",
        "  Gate G has undefined inputs: C.",
    ]


@pytest.mark.parametrize(
    ("figure", "value"),
    [
        ("probability", 1.0000001),
        ("probability", -0.1),
        ("probability", math.nan),
        ("rate", -1e-6),
        ("exposure", math.inf),
    ],
)
def test_an_impossible_figure_is_refused_only_under_the_chosen_top(figure, value):
    tree = tree_of({"T1": "or A B", "T2": "or B C"})
    tree.events["A"] = replace(tree.events["A"], **{figure: value})

    assert f"Event A has {figure} {value}" in refusal(tree, "T1")
    assert choose_top(tree, "T2") == "T2"


def test_a_long_cycle_gets_a_short_message():
    message = refusal(tree_of({f"G{i}": f"or G{(i + 1) % 10_000}" for i in range(10_000)}))

    assert message.endswith("G18 → … → G9999 → G0.")


def test_checking_a_tree_or_reading_an_analysis_does_not_load_numba():
    script = (
        "import sys, app.core.faulttree.validation, app.core.risk.analysis;"
        "print('numba' in sys.modules)"
    )

    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (Event("A", 0.5, kind=EventKind.HOUSE), "House event A must be true or false."),
        (Event("A", weibull=Weibull(0, 100)), "Event A has Weibull shape 0"),
        (Event("A", weibull=Weibull(2, math.nan)), "Event A has Weibull scale nan"),
        (Event("A", 0.1, rate=1e-5), "Event A has more than one of"),
    ],
)
def test_a_faulty_event_is_refused(event, message):
    tree = tree_of({"TOP": "or A B"})
    tree.events["A"] = event

    assert message in refusal(tree)


def test_a_group_member_outside_the_gates_is_checked_and_counts_as_used():
    tree = tree_of({"TOP": "or A"})
    tree.common_cause_groups["G"] = CommonCauseGroup(
        "G", CommonCauseModel.BETA_FACTOR, ("A", "B"), (0.1,)
    )
    assert "undefined member, B" in refusal(tree)

    tree.events["B"] = Event("B", 2.0)
    assert "Event B has probability 2.0" in refusal(tree)
    assert unused_events(tree) == []
