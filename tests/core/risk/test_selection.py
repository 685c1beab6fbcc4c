import csv

import pytest

from app.core.risk.selection import pareto_head, select
from app.kit.errors import InputError
from tests.support.expected import EXAMPLES, EXPECTED, close
from tests.support.fault_trees import compiled_of

# Cut sets AB 0.06, AC 0.02 and DE 0.02: Fussell-Vesely 0.8, 0.6, and 0.2 for the others.
THREE_PAIRS = {"TOP": "or X Y Z", "X": "and A B", "Y": "and A C", "Z": "and D E"}


@pytest.fixture(scope="module")
def pairs():
    return compiled_of(THREE_PAIRS, A=0.2, B=0.3, C=0.1, D=0.1, E=0.2)


@pytest.mark.parametrize(("system", "expected"), EXPECTED["pareto/rankings.csv"].items())
def test_the_six_published_rankings(system, expected):
    rows = csv.DictReader((EXAMPLES / "pareto/rankings.csv").read_text("utf-8").splitlines())
    ranking = {r["event"]: float(r["fussell_vesely"]) for r in rows if r["system"] == system}

    events, share = pareto_head(ranking, 0.8)

    # The expected shares have four decimals.
    assert (len(events), round(share, 4)) == (expected["selected"], expected["share"])


@pytest.mark.parametrize(
    ("ranking", "threshold", "events"),
    [
        ({"A": 0.7, "B": 0.1, "C": 0.09, "D": 0.06, "E": 0.05}, 0.8, "AB"),
        ({"C": 0.2, "A": 0.6, "B": 0.2 * (1 - 1e-10)}, 0.7, "ACB"),
        ({"C": 0.2, "A": 0.6, "B": 0.2 * (1 - 1e-8)}, 0.7, "AC"),
        ({"A": 1.0, "B": 1e-30, "C": 0.0}, 1.0, "AB"),
        ({"A": 0.6, "B": 0.4}, 1e-12, "A"),
        ({"A": 0.0}, 0.8, ""),
    ],
    ids=["reached exactly", "tied", "nearly tied", "all that matter", "never none", "no risk"],
)
def test_the_head_of_a_ranking(ranking, threshold, events):
    assert pareto_head(ranking, threshold)[0] == list(events)


def test_critical_cut_sets_are_made_only_of_critical_events(pairs):
    selection = select(*pairs, threshold=0.7)

    assert selection.events == ["A", "B"]
    assert (selection.share, selection.coverage) == (close(0.7), close(0.6))
    assert [each.events for each in selection.cut_sets] == [("A", "B")]


def test_suggestions_go_by_coverage_gained_for_each_event(pairs):
    suggestions = select(*pairs, threshold=0.7).suggestions

    assert [(each.events, each.coverage) for each in suggestions] == [
        (("C",), close(0.8)),
        (("D", "E"), close(0.8)),
    ]


def test_an_engineer_adds_and_drops_events_and_a_dropped_one_is_not_suggested(pairs):
    selection = select(*pairs, threshold=0.7, added=["E", "D"], dropped=["B"])

    assert selection.events == ["A", "D", "E"]
    assert (selection.share, selection.coverage) == (close(0.6), close(0.2))
    assert [each.events for each in selection.suggestions] == [("C",)]


def test_all_critical_cut_sets_are_counted_but_only_the_likeliest_watched(pairs):
    selection = select(*pairs, threshold=1, watched=1)

    assert (selection.cut_set_count, len(selection.cut_sets)) == (3, 1)
    assert (selection.coverage, selection.suggestions) == (1, [])


def test_events_that_form_no_cut_set_get_a_warning(pairs):
    selection = select(*pairs, threshold=0.3)

    assert selection.coverage == 0
    assert "no complete cut set" in selection.warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"added": ["Q"]}, "not events under TOP: Q"),
        ({"added": ["A"], "dropped": ["A"]}, "both added and dropped: A"),
    ],
)
def test_impossible_changes_are_refused(pairs, changes, message):
    with pytest.raises(InputError, match=message):
        select(*pairs, threshold=0.8, **changes)
