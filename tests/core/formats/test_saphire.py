import math

import pytest

from app.core.faulttree.model import EventKind
from app.core.formats.trees import read_tree_files
from tests.core.formats.reading import refusal, tree
from tests.core.formats.tree_samples import (
    DESCRIPTIONS,
    EVENT_DATA,
    EXACT,
    LOGIC,
    event_data,
    event_row,
    result_of,
)
from tests.support.expected import close
from tests.support.reference import REFERENCE, needs_reference

ONE_EVENT = "PLANE, T =\nT OR E\n^EOS\n"


def event_of(*figures, **named):
    model = tree(ONE_EVENT, event_data(event_row("E", *figures, **named)))
    return model.events["E"], " ".join(model.warnings)


@pytest.mark.parametrize("wrap", ["VOTE  CONT C", "CONT C", "      C", "C"])
def test_logic_data_and_descriptions_form_one_model_in_any_order(wrap):
    model = tree(DESCRIPTIONS, EVENT_DATA, LOGIC.replace("VOTE  CONT C", wrap))

    assert result_of(model, "TOP").probability.exact == close(EXACT)
    assert model.declared_tops == ["TOP", "VOTE"]
    assert model.events["A"].description == "Pump, left"
    assert model.gates["G2"].description == "Backup"
    assert model.warnings == []


def test_type_3_keeps_its_rate_and_time_and_not_its_dummy_probability():
    event, warnings = event_of(3, rate=3e-5, mission=72, calculated=2.158e-3)

    assert (event.probability, event.rate, event.exposure, warnings) == (None, 3e-5, 72, "")


def test_repairable_and_tested_events_follow_their_formulas():
    repairable, _ = event_of(5, rate=1e-3, tau=10, mission=24)
    tested, _ = event_of(7, rate=1e-3, tau=720)
    seldom, _ = event_of(7, rate=1e-18, tau=2)

    assert repairable.probability == close(0.01 / 1.01 * (1 - math.exp(-0.101 * 24)))
    assert tested.probability == close(1 + (math.exp(-0.72) - 1) / 0.72)
    assert seldom.probability == close(1e-18)


@pytest.mark.parametrize(("kind", "state"), [("T", 1), ("F", 0)])
def test_house_events(kind, state):
    event, _ = event_of(kind, probability=0.5)

    assert (event.kind, event.probability) == (EventKind.HOUSE, state)


@pytest.mark.parametrize(
    ("kind", "figures", "probability", "warning"),
    [
        ("C", {"calculated": 0.25}, 0.25, "Calc. Prob column for events of type C: E"),
        (3, {"rate": 1e-3, "calculated": 0.0237}, 0.0237, "events of type 3: E"),
        ("C", {}, None, "have no probability: E"),
        ("N", {"calculated": 27, "init": "I"}, 27, "frequencies"),
        (1, {"probability": 0.1, "calculated": 0.2}, 0.1, "differ from their Calc. Prob: E"),
    ],
)
def test_a_figure_that_needs_care_is_named(kind, figures, probability, warning):
    event, warnings = event_of(kind, **figures)

    assert event.probability == probability
    assert warning in warnings


def test_a_transfer_reaches_a_tree_whose_top_gate_has_another_name():
    logic = LOGIC.replace("VOTE  2/3", "V1 2/3").replace("VOTE  CONT", "V1 CONT")

    assert result_of(tree(logic, EVENT_DATA), "TOP").probability.exact == close(EXACT)


def test_a_long_chain_of_transfers_is_followed():
    sections = (f"P, T{i} =\nT{i} OR T{i + 1}\nT{i + 1} TRAN\n^EOS\n" for i in range(2000))
    model = tree("".join(sections) + "P, T2000 =\nT2000 AND A <TRUE>\n^EOS\n", EVENT_DATA)

    assert result_of(model, "T0").probability.exact == close(0.1)


def test_missing_data_and_a_missing_end_are_named():
    warnings = " ".join(tree(LOGIC.removesuffix("^EOS\n")).warnings)

    assert "add the .BEI file" in warnings
    assert "cut short" in warnings


@pytest.mark.parametrize(
    ("logic", "data", "cause"),
    [
        (LOGIC[: LOGIC.index("PLANE, VOTE")], EVENT_DATA, "no given file defines the gate VOTE"),
        (LOGIC.replace("AND", "ADN"), EVENT_DATA, "line 3: 'G2 ADN D /A' is no gate"),
        (LOGIC.replace("VOTE  CONT C\n", ""), EVENT_DATA, "is a 2/3, but its inputs number 2"),
        (LOGIC + "PLANE, G2 =\nG2 OR A B\n", EVENT_DATA, "G2 is defined twice"),
        (LOGIC, EVENT_DATA + event_row("A", 1, 0.5), "A has other data"),
        (LOGIC, EVENT_DATA + "E , 3, , , 0, 1, 1e-3, 0, 8.7", "9 cells, where 17 belong"),
        (LOGIC, EVENT_DATA.replace("VOTE", "\x1b[32mVOTE"), "line 8: it holds the control"),
        (ONE_EVENT, event_data(event_row("E", "I")), "type I, ignore"),
    ],
)
def test_a_fault_is_named(logic, data, cause):
    assert cause in str(refusal(tree, logic, data))


@needs_reference
def test_a_saphire_export_gives_the_values_of_scram():
    model = read_tree_files(sorted((REFERENCE / "saphire").iterdir()))

    for top, cut_sets, exact in [
        ("A-2", 26, 0.00882524),
        ("A-R15", 32, 0.524243),
        ("D2", 158_417, 0.0610716),
    ]:
        result = result_of(model, top)
        assert result.cut_set_count == cut_sets
        assert result.probability.exact == close(exact, rel=5e-6)
    assert model.events["166A-1"].description == "Circulator Mechanical Failure"
    assert model.gates["104"].description == "Failure to Transfer to Standby Unit"
