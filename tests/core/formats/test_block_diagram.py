import math

import pytest

from app.core.risk.analysis import AnalysisOptions, analyze
from tests.core.formats.reading import refusal, tree
from tests.support.expected import EXAMPLES, close

HEADER = "block,type,members,k,count,reliability,rate,terminals,from,to\n"


def unreliability(content, hours=1):
    result, _ = analyze(tree(content), AnalysisOptions(mission_time=hours))
    return result.probability.exact


def bridge(r):
    return 2 * r**2 + 2 * r**3 - 5 * r**4 + 2 * r**5


@pytest.mark.parametrize(
    ("name", "hours", "reliability"),
    [
        ("four-in-series", 100, 0.95),
        ("weibull-series", 10, 0.841451),
        ("series-parallel", 1, 0.979419),
        ("long-chains", 1, 0.107676),
        ("chain-doubled", 1, 0.849456),
        ("blocks-doubled", 1, 0.929016),
        ("three-of-four", 1, 0.994814),
        ("three-of-four-rate", 2, 4 * math.exp(-3 * 0.456) - 3 * math.exp(-4 * 0.456)),
        ("two-in-parallel", 500, math.exp(-0.5) + math.exp(-1) - math.exp(-1.5)),
        ("bridge", 300, bridge(math.exp(-0.3))),
        ("common-cause", 1000, (2 * math.exp(-0.1) - math.exp(-0.2)) * math.exp(-0.001)),
    ],
)
def test_a_worked_diagram_has_its_reliability(name, hours, reliability):
    content = (EXAMPLES / "block-diagrams" / f"{name}.csv").read_bytes()
    assert tree(content).from_block_diagram
    # The published figures have six decimals.
    assert 1 - unreliability(content, hours) == pytest.approx(reliability, abs=5e-7)


@pytest.mark.parametrize("written", ["0.999999999999", "99.9999999999 %"])
def test_a_reliability_near_one_keeps_its_digits(written):
    assert (
        tree(f"{HEADER}S,series,A,,,,,,,\nA,block,,,,{written},,,,").events["A"].probability
        == 1e-12
    )


def test_a_common_cause_may_defeat_only_some_blocks_of_a_group():
    content = (
        "block,type,members,count,reliability\n"
        "S,parallel,A B,,\nA,block,,2,0.9\nB,block,,,0.8\nFire,common cause,A,,0.95"
    )
    assert unreliability(content) == close((1 - 0.95 * 0.99) * 0.2)


def test_a_link_may_be_a_group_or_one_way():
    content = (
        "block,type,members,count,reliability,terminals,from,to,directed\n"
        "N,network,G Back,,,in out,,,\nG,series,A,,,,out,mid,\nA,block,,2,0.9,,,,\n"
        "Back,block,,2,0.5,,{},yes"
    )
    assert unreliability(content.format("in,mid")) == close(1 - 0.81 * 0.75)
    assert "no path from in to out" in str(refusal(tree, content.format("mid,in")))


def test_a_block_in_two_groups_is_one_unit_and_says_so():
    content = "block,type,members,reliability\nS,parallel,G A,\nG,series,A,\nA,block,,0.9"
    assert unreliability(content) == close(0.1)
    assert "one unit that serves in several groups: A" in tree(content).warnings[0]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("S,k of n,A,3,,,,,,\nA,block,,,2,0.9,,,,", "S needs a k, how many must work, from 1 to 2"),
        ("S,parallel,A A,,,,,,,\nA,block,,,,0.9,,,,", "S lists A twice"),
        ("S,series,A X,,,,,,,\nA,block,,,,0.9,,,,", "members with no row: X"),
        ("S,series,A,,2,,,,,\nA,block,,,,0.9,,,,", "S is of type series, which takes no count"),
        ("S,series,A,,,,,,,\nA,block,,,0,0.9,,,,", "A needs its count above 0"),
        ("S,series,A,,,,,,,\nA,block,,,999999,0.9,,,,", "over 100,000 blocks"),
        ("S,series,A,,,,,,,\nA,block,,,,95,,,,", "'95' is above 1"),
        ("S,series,A,,,,,,,\nA,block,,,,0.99999999999999999,,,,", "too near 1"),
        ("S,series,A,,,,,,,\nA,block,,,,0.9,1e-5,,,", "A has both reliability and rate"),
        ("S,series,A,,,,,,,\nA,block,,,,,,,,\nB,block,,,,,,,,", "B is a member of no group"),
        ("S,network,A,,,,,i,,\nA,block,,,,,,,i,o", "S needs two terminals"),
        ("S,network,A,,,,,i o,,\nA,block,,,,,,,i,", "it needs a from and a to"),
        ("S,network,A B,,,,,i o,,\nA,block,,,,,,,i,o\nB,block,,,,,,,i,O", "network S uses B"),
    ],
)
def test_a_faulty_diagram_is_refused(rows, cause):
    assert cause in str(refusal(tree, HEADER + rows))
