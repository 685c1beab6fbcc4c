import re

import pytest

from app.core.faulttree.model import CommonCauseGroup, Event, EventKind, Gate, GateKind
from app.core.risk.analysis import AnalysisOptions, analyze
from tests.core.formats.openpsa_text import TIME, A, B, event, gate, model, op
from tests.core.formats.reading import refusal, tree
from tests.support.reference import REFERENCE, needs_reference

ARALIA = REFERENCE / "aralia"


def test_several_files_form_one_model():
    data = event('<label>Pump\n  fails</label><float value=" 1e-3 "/>')
    result = tree(
        model(gate(f'<label>Loss</label><atleast min="2">{A}{B}</atleast>'), gate(A, "B")),
        f"<opsa-mef><model-data>{data}</model-data></opsa-mef>",
    )
    assert result.gates == {
        "T": Gate("T", GateKind.ATLEAST, ("A", "B"), 2, "Loss"),
        "B": Gate("B", GateKind.OR, ("A",)),
    }
    assert result.events == {"A": Event("A", 1e-3, description="Pump fails")}
    assert (result.default_mission_time, result.warnings) == (8760, [])


def test_a_nested_formula_takes_a_name_that_nothing_refers_to():
    gates = tree(model(gate(f'<or><and>{A}{B}</and><gate name="T_1"/></or>'))).gates
    assert gates["T"].inputs == ("T_2", "T_1")
    assert gates["T_2"] == Gate("T_2", GateKind.AND, ("A", "B"))


def test_formulas_may_nest_past_the_recursion_limit():
    assert len(tree(model(gate("<and>" * 3000 + A + "</and>" * 3000))).gates) == 3000


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-7"])
def test_the_declared_encoding_is_honoured(encoding):
    text = f'\n<?xml version="1.0" encoding="{encoding}"?>' + model(gate(A, "λ"))
    assert list(tree(text.encode(encoding)).gates) == ["λ"]


@pytest.mark.parametrize(
    ("definition", "cause"),
    [
        (gate(f"<or><not>{A}{B}</not></or>", "G"), "gate G has 2 inputs, but NOT takes exactly 1"),
        (gate(f"{A}{B}", "G"), "gate G needs one formula"),
        (gate(f"<atleast>{A}{B}</atleast>", "G"), "gate G needs a k"),
        (gate(A), "T is defined twice; the first is in file1, line 2"),
        (event("<exponential/>"), "event A: <exponential> cannot take 0 arguments"),
        (event('<float value="-1"/>'), "event A: its probability, -1, is negative"),
        (event('<float value="NaN"/>'), "event A: 'NaN' is not a number"),
        (event('<extern-function name="f"/>'), "event A: <extern-function> f is not supported"),
        (gate(f"<or><pand>{A}</pand></or>", "G"), "<pand> in gate G is not supported"),
        (gate(f'<cardinality min="1">{A}</cardinality>', "G"), "gate G needs an upper bound"),
        (gate('<constant value="maybe"/>', "G"), "<constant> is 'maybe'"),
        ('<define-substitution name="S"/>', "<define-substitution> S is not supported"),
        ('<define-gate name="G" role="secret"/>', "the role 'secret' is neither"),
        ("<define-gate/>", "<define-gate> has no name"),
        ("<define-gate>", "not well-formed XML"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name_and_line(definition, cause):
    assert f"line 3: {cause}" in str(refusal(tree, model(gate(A), definition)))


def test_what_has_no_bearing_is_skipped_with_a_warning():
    result = tree(model(gate(A), '<define-event-tree name="Fire"/>'))
    assert result.warnings == ["file1: skipped <define-event-tree>: Fire (line 3)"]


def test_a_table_s_rates_are_not_silently_given_a_year():
    result = tree(model(gate(A)), "id,type,inputs,rate\nA,basic,,1e-5")
    assert "8760 h, also for want of an exposure in: A" in result.warnings[0]


def test_entities_are_refused():
    text = '<!DOCTYPE opsa-mef [<!ENTITY top "T">]>' + model(gate(A, "&top;"))
    assert "entities" in str(refusal(tree, text))


def test_other_xml_is_refused():
    assert "not an Open-PSA model" in str(refusal(tree, "<html></html>"))


@needs_reference
@pytest.mark.parametrize("name", ["baobab1", "chinese", "isp9605"])
def test_an_aralia_tree_keeps_every_definition(name):
    text = (ARALIA / f"{name}.xml").read_text()
    result = tree(text)
    assert set(result.gates) == set(re.findall(r'define-gate name="(\w+)"', text))
    assert set(result.events) == set(re.findall(r'define-basic-event name="(\w+)"', text))


def flavour(value):
    return f'<attributes><attribute name="flavor" value="{value}"/></attributes>'


def group(kind, factors, total='<float value="0.1"/>'):
    members = "".join(f'<basic-event name="{name}"/>' for name in "ABC")
    return (
        f'<define-CCF-group name="G" model="{kind}"><members>{members}</members>'
        f"<distribution>{total}</distribution><factors>"
        + "".join(f'<factor level="{k}"><float value="{f}"/></factor>' for k, f in factors.items())
        + "</factors></define-CCF-group>"
    )


def test_flavours_give_kinds_and_put_the_condition_last():
    result = tree(model(gate(flavour("inhibit") + op("and", A, B)), event(flavour("conditional"))))
    assert result.gates["T"] == Gate("T", GateKind.INHIBIT, ("B", "A"))
    assert (result.events["A"].kind, result.warnings) == (EventKind.CONDITIONAL, [])


def test_other_attributes_and_unset_house_events_are_named():
    result = tree(model(gate(flavour("spicy") + A), '<define-house-event name="H"/>'))
    assert result.events["H"] == Event("H", 0, kind=EventKind.HOUSE)
    assert result.warnings == [
        "file1: skipped the attribute flavor: T (line 2)",
        "file1: house events with no value are false: H (line 3)",
    ]


def test_each_constant_counts_and_takes_no_name_in_use():
    true = '<constant value="true"/>'
    result = tree(model(gate(f'<atleast min="2">{true}{true}<event name="TRUE"/></atleast>')))
    assert result.gates["T"].inputs == ("TRUE_1", "TRUE_2", "TRUE")
    assert result.events["TRUE_2"] == Event("TRUE_2", 1, kind=EventKind.HOUSE)


def test_a_private_name_hides_a_public_one_only_in_its_component():
    inner = f'<define-component name="C" role="private">{gate(A)}{event("")}</define-component>'
    result = tree(model(gate(op("or", A, '<gate name="C.T"/>')), event(""), inner))
    assert result.gates["T"].inputs == ("A", "F.C.T")
    assert result.gates["F.C.T"].inputs == ("F.C.A",)


def test_a_group_gives_each_member_its_total_rate():
    text = group("MGL", {3: 0.3, 2: 0.1}, op("exponential", 1e-5, TIME))
    result = tree(model(gate(A), text, event("<label>Pump</label>")))
    assert result.common_cause_groups == {
        "G": CommonCauseGroup("G", "MGL", ("A", "B", "C"), (0.1, 0.3))
    }
    assert result.events["A"] == Event("A", rate=1e-5, description="Pump")
    assert result.events["C"] == Event("C", rate=1e-5)


@pytest.mark.parametrize(
    ("definitions", "cause"),
    [
        (group("alpha-factor", {1: 0.9, 3: 0.1}), "levels 1, 3; they must run on from 1"),
        (group("beta-factor", {2: 0.1}), "must run on from 3"),
        (group("gamma", {}), "the model 'gamma' is not one of"),
        (group("MGL", {2: 0.1}) + event('<float value="0.2"/>'), "A has another figure"),
    ],
)
def test_a_faulty_group_is_refused(definitions, cause):
    assert cause in str(refusal(tree, model(gate(A), definitions)))


def test_a_private_group_s_member_is_not_the_public_event_of_that_name():
    inner = group("beta-factor", {3: 0.1})
    private = f'<define-component name="P" role="private">{inner}</define-component>'
    events = tree(model(gate(A), event(""), private)).events
    assert (events["A"].probability, events["F.P.A"].probability) == (None, 0.1)


@pytest.mark.parametrize(("state", "exact"), [("true", 1), ("false", 0)])
def test_a_top_with_no_events_is_a_result(state, exact):
    result, _ = analyze(tree(model(gate(f'<constant value="{state}"/>'))), AnalysisOptions())
    assert (result.event_count, result.cut_set_count) == (0, exact)
    assert result.probability.exact == exact
    assert result.warnings
