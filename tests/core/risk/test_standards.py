import pytest

from app.core.faulttree.event_model import EventModel
from app.core.faulttree.model import Event
from app.core.risk.analysis import AnalysisOptions, analyze
from app.core.risk.standards import Demand, check_civil, integrity_band
from tests.support.expected import EXAMPLES, EXPECTED, close
from tests.support.fault_trees import tree_in, tree_of


@pytest.mark.parametrize(
    ("word", "limit"),
    [("catastrophic", 1e-9), ("hazardous", 1e-7), ("major", 1e-5), ("minor", 1e-3)],
)
def test_each_class_is_met_only_below_its_limit(word, limit):
    assert check_civil(2 * limit * 0.999, 2, [], []).meets[word]
    assert not check_civil(2 * limit, 2, [], []).meets[word]


def test_no_single_failure_may_be_catastrophic_however_rare():
    tree = tree_of({"TOP": "or A G", "G": "and B C"}, A=1e-15, B=1e-8, C=1e-8)
    civil = analyze(tree, AnalysisOptions())[0].ac_25_1309

    assert civil.single_failures == ["A"]
    assert civil.meets == {"catastrophic": False, "hazardous": True, "major": True, "minor": True}


def test_system1_with_five_hour_flights_and_its_latent_events():
    options = AnalysisOptions(event_model=EventModel.LINEAR, flight_hours=5)
    civil = analyze(tree_in(EXAMPLES / "system1/tree.csv"), options)[0].ac_25_1309

    expected = EXPECTED["system1 fleet, linear"]["design_rates_top_per_hour_with_5h_flights"]
    assert civil.probability == close(expected)
    latent = {event.event: event.expected_failures for event in civil.latent_events}
    assert latent == close({"EB51": 0.07, "EB52": 0.04095, "EB53": 0.0119})


def test_a_mission_of_a_year_does_not_dilute_a_fixed_probability():
    tree = tree_of({"TOP": "or A B"}, A=1e-4)
    tree.events["B"] = Event("B", rate=1e-6)
    options = AnalysisOptions(mission_time=8760, event_model=EventModel.LINEAR)

    assert analyze(tree, options)[0].ac_25_1309.probability == close(1e-4 + 1e-6 - 1e-10)


@pytest.mark.parametrize(("demand", "start"), [(Demand.HIGH, 1e-9), (Demand.LOW, 1e-5)])
def test_each_integrity_band_is_a_decade_wide(demand, start):
    def sil(probability):
        pair = (probability, 1) if demand is Demand.HIGH else (1, probability)
        return integrity_band(demand, *pair).sil

    for decade, expected in enumerate([4, 4, 3, 2, 1, None], -1):
        assert sil(start * 10**decade) == sil(start * 10**decade * 9.99) == expected
