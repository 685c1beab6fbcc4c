import math

import pytest

from app.core.faulttree.event_model import EventModel
from app.core.faulttree.model import Event, FaultTree, Gate, GateKind
from app.core.risk.reconciliation import StatedFigure, reconcile
from app.core.risk.solving import TreeCase, solve

# A and (B or C), for 2 h: λT is 0.2, 0.1 and 0.002.
TREE = FaultTree(
    {"TOP": Gate("TOP", GateKind.AND, ("A", "G")), "G": Gate("G", GateKind.OR, ("B", "C"))},
    {name: Event(name, rate=rate) for name, rate in {"A": 0.1, "B": 0.05, "C": 0.001}.items()},
)


@pytest.fixture(scope="module")
def check():
    solved = solve(TreeCase(TREE, "TOP", EventModel.LINEAR, 2.0))
    return lambda typed: reconcile(solved, StatedFigure.typed(typed), flight_hours=5.0)


@pytest.mark.parametrize(
    ("typed", "methods"),
    [
        ("0.020360", ["exact"]),
        ("2,0400E-02", ["rare event"]),
        ("2.0392e-2", ["MCUB"]),
        ("2.04e-2", ["exact", "rare event", "MCUB"]),
    ],
)
def test_a_figure_is_matched_at_its_own_digits(check, typed, methods):
    result = check(typed)
    assert result.verdict == "matches"
    assert [each.method for each in result.comparisons if each.matches] == methods


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (math.expm1(-0.2) * math.expm1(-0.102), "exact, with the exponential event model"),
        (0.02036 / 5, "exact, per flight hour (÷ 5 h)"),
        (0.02, "rare event, with a cut-off at 1e-02 (1 cut set)"),
        (0.1 * (1 - 0.95 * 0.999), "exact, with a mission time of 1 h"),
    ],
)
def test_a_cause_is_found_by_trying_it(check, value, cause):
    result = check(f"{value:.5e}")
    assert (result.verdict, result.causes[0].method) == ("explained", cause)


def test_a_figure_that_nothing_gives_does_not_reconcile(check):
    result = check("4.072e-2")
    assert (result.verdict, result.causes) == ("unreconciled", [])
    assert result.comparisons[0].relative_difference == pytest.approx(1)
    assert "may be chance" in check("0.02").warnings[0]


@pytest.mark.parametrize("typed", ["", "x", "0", "1.5", "-1e-3", "NaN", "sNaN", "1e-999"])
def test_only_a_probability_is_taken(typed):
    with pytest.raises(ValueError, match="must be"):
        StatedFigure.typed(typed)
