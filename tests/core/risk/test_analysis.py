import json
import math

import pytest

from app.core.faulttree.event_model import EventModel
from app.core.faulttree.model import Event
from app.core.faulttree.reading_caveats import SKIPPED
from app.core.risk.analysis import AnalysisOptions, analyze
from app.core.risk.analysis_result import Analysis
from app.kit.errors import InputError
from tests.support.expected import EXAMPLES, EXPECTED, close
from tests.support.fault_trees import tree_in, tree_of

SYSTEM1, POWER_BOX = "system1/tree.csv", "power-box/cut-sets.csv"


def analysis_of(tree, **options):
    return analyze(tree, AnalysisOptions(**options))[0]


@pytest.mark.parametrize(
    ("file", "case", "options"),
    [
        (SYSTEM1, "linear", {"event_model": EventModel.LINEAR}),
        (SYSTEM1, "exponential", {}),
        (POWER_BOX, "exponential, pareto 0.75", {"pareto": 0.75}),
        (POWER_BOX, "exponential, pareto 0.8", {}),
        *((file, None, {}) for file in EXPECTED if file.startswith("small/")),
    ],
)
def test_worked_examples(file, case, options):
    expected = EXPECTED[file][case] if case else EXPECTED[file]

    analysis = analysis_of(tree_in(EXAMPLES / file), **options)

    found = {
        "cut_set_count": analysis.cut_set_count,
        **analysis.probability.model_dump(),
        **{f"critical_{key}": value for key, value in analysis.critical},
        "fussell_vesely": {row.event: row.fussell_vesely for row in analysis.importance[:12]},
    }
    for key in expected.keys() - {"path_sets", "disjoint_products_at_most"}:
        exactly = isinstance(expected[key], int | list)
        assert found[key] == (expected[key] if exactly else close(expected[key])), key
    assert analysis.warnings == []


def test_a_cutoff_changes_the_retained_count_and_no_other_figure():
    tree, expected = tree_in(EXAMPLES / SYSTEM1), EXPECTED[SYSTEM1]
    whole = analysis_of(tree, event_model=EventModel.LINEAR)

    cut = analysis_of(tree, event_model=EventModel.LINEAR, cutoff=1e-20, limit=10_000)

    retained = expected["linear_cut_sets_at_cutoff_1e-20"]
    assert cut.retained_cut_set_count == len(cut.cut_sets) == retained
    assert cut.event_count == expected["event_count"]
    assert sum(row.fussell_vesely > 0 for row in cut.importance) == expected["events_in_cut_sets"]
    for figure in ("cut_set_count", "probability", "importance", "critical"):
        assert getattr(cut, figure) == getattr(whole, figure)
    assert "retained_cut_set_count" not in whole.model_dump()


def test_an_analysis_survives_json():
    analysis = analysis_of(tree_in(EXAMPLES / "small/circuit.csv"), max_order=3)

    assert Analysis.model_validate(json.loads(analysis.model_dump_json())) == analysis
    assert analysis.importance[0].rrw is None


def test_the_mission_time_is_the_exposure_only_of_rates_that_give_none():
    tree = tree_of({"TOP": "and A B"})
    tree.events = {"A": Event("A", rate=1e-10), "B": Event("B", rate=1e-12, exposure=100)}
    tree.default_mission_time = 8760

    assert analysis_of(tree).probability.exact == close(-math.expm1(-8.76e-7) * 1e-10, 1e-9)
    assert analysis_of(tree, mission_time=1).probability.exact == close(1e-20, 1e-9)


def test_missing_probabilities_give_cut_sets_and_a_warning_that_names_the_events():
    analysis = analysis_of(tree_of({"TOP": "or G Z", "G": "and A B"}, A=0.1), cutoff=0.5)

    assert [(each.events, each.probability) for each in analysis.cut_sets] == [
        (("Z",), None),
        (("A", "B"), None),
    ]
    assert analysis.probability.model_dump() == {"exact": None, "rare_event": None, "mcub": None}
    assert (analysis.importance, analysis.critical.events) == ([], [])
    assert "no probability or rate: B, Z." in analysis.warnings[0]
    assert "cut-off was not applied" in analysis.warnings[1]


def test_an_impossible_top_has_null_ratios_and_no_critical_event():
    analysis = analysis_of(tree_of({"TOP": "and A B"}, A=0.0, B=0.5))

    first = analysis.importance[0]
    assert (first.fussell_vesely, first.raw, first.rrw, first.birnbaum) == (None, None, None, 0.5)
    assert (analysis.critical.events, analysis.critical.coverage) == ([], None)
    assert "TOP is impossible" in analysis.warnings[1]


def test_a_certain_top_gets_a_warning():
    assert "TOP is certain" in analysis_of(tree_of({"TOP": "or A B"}, A=1.0, B=0.5)).warnings[0]


def test_an_event_that_no_gate_uses_gets_a_warning_after_those_of_the_reader():
    tree = tree_of({"TOP": "or A B"}, A=0.1, B=0.1)
    tree.events["SPARE"] = Event("SPARE", 0.1)
    tree.caveats.append(SKIPPED("From the reader."))

    assert analysis_of(tree).warnings == [
        "From the reader.",
        "No gate uses these events, so they are left out: SPARE.",
    ]


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("mission_time", 0, "mission time"),
        ("mission_time", math.inf, "mission time"),
        ("cutoff", 2, "cut-off"),
        ("cutoff", math.nan, "cut-off"),
        ("max_order", 0, "maximum order"),
        ("limit", -1, "limit"),
        ("pareto", 80, "Pareto threshold"),
        ("pareto", 0, "Pareto threshold"),
    ],
)
def test_an_impossible_option_is_refused(option, value, message):
    with pytest.raises(InputError, match=message):
        AnalysisOptions(**{option: value})
