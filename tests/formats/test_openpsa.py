import re
from pathlib import Path

import pytest

from app.faulttree.model import Event, Gate, GateKind
from tests.formats.reading import refusal, tree

ARALIA = Path(__file__).parents[3] / "shared/reference/aralia"
A, B = '<basic-event name="A"/>', '<event name="B"/>'


def model(*definitions):
    lines = "\n".join(definitions)
    return f'<opsa-mef><define-fault-tree name="F">\n{lines}</define-fault-tree></opsa-mef>'


def gate(formula, name="T"):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def event(expression):
    return f'<define-basic-event name="A">{expression}</define-basic-event>'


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
        (event("<exponential/>"), "<exponential> in event A is not supported"),
        (event('<float value="-1"/>'), "event A has the probability '-1'"),
        (event('<float value="NaN"/>'), "event A has the probability 'NaN'"),
        ('<define-CCF-group name="Pumps"/>', "<define-CCF-group> Pumps is not supported"),
        ('<define-gate name="G" role="private"/>', "G has a private role"),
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


@pytest.mark.skipif(not ARALIA.is_dir(), reason="the Aralia trees are not in ../shared/reference")
@pytest.mark.parametrize("name", ["baobab1", "chinese", "isp9605"])
def test_an_aralia_tree_keeps_every_definition(name):
    text = (ARALIA / f"{name}.xml").read_text()
    result = tree(text)
    assert set(result.gates) == set(re.findall(r'define-gate name="(\w+)"', text))
    assert set(result.events) == set(re.findall(r'define-basic-event name="(\w+)"', text))
