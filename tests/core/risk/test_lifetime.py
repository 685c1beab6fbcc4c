import math
from dataclasses import replace

import pytest

from app.core.faulttree.model import CommonCauseGroup, CommonCauseModel, Weibull
from app.core.risk.analysis import AnalysisOptions, analyze
from tests.support.expected import EXAMPLES, close
from tests.support.fault_trees import tree_in, tree_of


def system(gates, **figures):
    tree = tree_of(gates)
    for name, figure in figures.items():
        tree.events[name] = replace(tree.events[name], **figure)
    return tree


def lifetime(tree, *times):
    return analyze(tree, AnalysisOptions(lifetime=True, times=times))[0].lifetime


@pytest.mark.parametrize(("a", "b"), [(1e-3, 2e-3), (1e-9, 1e-2), (50.0, 50.0)])
def test_two_constant_rates_in_parallel_and_in_series(a, b):
    rates = {"A": {"rate": a}, "B": {"rate": b}}
    t = 0.5 / b
    parallel = lifetime(system({"TOP": "and A B"}, **rates), t)
    series = lifetime(system({"TOP": "or A B"}, **rates), t)

    assert parallel.mttf == close(1 / a + 1 / b - 1 / (a + b), rel=1e-9)
    assert series.mttf == close(1 / (a + b), rel=1e-9)
    assert series.curve[0].hazard_rate == close(a + b)
    fails_a, fails_b = -math.expm1(-a * t), -math.expm1(-b * t)
    density = a * (1 - fails_a) * fails_b + b * (1 - fails_b) * fails_a
    assert parallel.curve[0].hazard_rate == close(density / (1 - fails_a * fails_b))


@pytest.mark.parametrize("shape", [0.3, 1.2, 4.0, 40.0])
def test_one_weibull_block(shape):
    found = lifetime(system({"TOP": "or A"}, A={"weibull": Weibull(shape, 500)}), 450)

    assert found.mttf == close(500 * math.gamma(1 + 1 / shape), rel=1e-9)
    assert found.curve[0].reliability == close(math.exp(-(0.9**shape)))
    assert found.curve[0].hazard_rate == close(shape / 500 * 0.9 ** (shape - 1))


def test_a_fixed_block_scales_the_mttf_in_series_and_removes_it_in_parallel():
    blocks = {"A": {"rate": 0.01}, "B": {"probability": 0.25}}

    assert lifetime(system({"TOP": "or A B"}, **blocks)).mttf == close(75)
    forever = lifetime(system({"TOP": "and A B"}, **blocks))
    assert forever.mttf is None
    assert "There is no MTTF" in forever.notes[-1]


def test_the_hazard_rate_follows_a_common_cause_group():
    tree = system({"TOP": "and A B"}, A={"rate": 1e-9}, B={"rate": 1e-9})
    tree.common_cause_groups["G"] = CommonCauseGroup(
        "G", CommonCauseModel.BETA_FACTOR, ("A", "B"), (0.1,)
    )

    assert lifetime(tree, 1).curve[0].hazard_rate == close(1e-10)


def diagram(name, *times):
    tree = tree_in(EXAMPLES / "block-diagrams" / name)
    return analyze(tree, AnalysisOptions(times=times))[0].lifetime


def test_the_worked_block_diagrams():
    # To the digits that their sources print.
    assert 4 * diagram("four-in-series.csv").mttf == pytest.approx(7798.29, abs=0.005)
    assert diagram("weibull-series.csv", 10).curve[0].reliability == pytest.approx(
        0.841451, abs=5e-7
    )
    assert 60 * diagram("three-of-four-rate.csv").mttf == pytest.approx(153.509, abs=5e-4)
