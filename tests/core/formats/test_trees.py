from pathlib import Path

import pytest

from app.core.faulttree.model import Clock, Event, EventKind, Gate, GateKind, Weibull
from app.core.risk.analysis import AnalysisOptions, analyze
from tests.core.formats.reading import places, refusal, tree

EXAMPLES = Path(__file__).parents[3] / "examples"
HEADER = "id,type,inputs,k,probability,rate,exposure,description\n"


def cut_sets(model, top="TOP"):
    return [model.gates[name].inputs for name in model.gates[top].inputs]


def test_a_tree_table_gives_its_gates_and_events():
    model = tree(
        HEADER + 'T,At-Least,"A B, Pump 2",2,,,,Loss\n'
        "A,basic,,,0.1,,,\nB,Basic,,,,1e-5,15 d,Valve\nPump 2,basic,,,,,,"
    )
    assert model.gates == {"T": Gate("T", GateKind.ATLEAST, ("A", "B", "Pump 2"), 2, "Loss")}
    assert list(model.events.values()) == [
        Event("A", 0.1),
        Event("B", rate=1e-5, exposure=360, exposure_clock=Clock.CALENDAR, description="Valve"),
        Event("Pump 2"),
    ]
    assert (model.default_mission_time, model.warnings) == (1, [])


def test_the_examples_have_their_published_sizes():
    assert len(tree((EXAMPLES / "system1/tree.csv").read_bytes()).events) == 69
    assert len(cut_sets(tree((EXAMPLES / "small/disjoint-57.csv").read_bytes()))) == 57


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("T,basic,,,0.1,,,", "T is defined twice; the first is in file1, row 2"),
        ("A,basic,,,0.1,1e-5,,", "A has both a probability and a rate"),
        ("A,basic,,,-0.1,,,", "A: '-0.1' is negative"),
        ("A,basic,,,,inf,,", "A: 'inf' is not a rate"),
        ("A,basic,B,,,,,", "A is a basic event, which takes no inputs"),
        ("A,or,B,,0.1,,,", "A is an or gate, which takes no probability"),
        ("A,and,,,,,,", "gate A has no inputs"),
        ("A,atleast,B C,3,,,,", "gate A needs a k from 1 to 2"),
        ("A,atleast,B B,2,,,,", "gate A counts its inputs, and repeats B"),
        ("A,pand,B C,,,,,", "'pand' is not one of"),
        ("A,imply,B,,,,,", "gate A has 1 input, but IMPLY takes exactly 2"),
        ("A,house,,,0.5,,,", "house event A needs true or false"),
        ("A,house,,,,,,", "house event A needs true or false"),
        ("A,basic,,,true,,,", "only a house event is true or false"),
        ("A,transfer,B C,,,,,", "transfer A stands for one gate"),
    ],
)
def test_a_faulty_node_is_refused_by_name_and_row(row, cause):
    error = refusal(tree, f"{HEADER}T,or,A,,,,,\n{row}")
    assert [problem.row for problem in error.problems] == [3]
    assert cause in str(error)


@pytest.mark.parametrize(
    ("header", "gate", "leaf"),
    [("id,type,inputs", "or", "basic"), ("block,type,members", "series", "block")],
)
def test_a_cell_that_is_both_a_name_and_a_list_needs_commas(header, gate, leaf):
    text = f'{header}\nT,{gate},"CELL"\nU,{gate},"A,B,A B"\nA,{leaf},\nB,{leaf},\nA B,{leaf},'

    assert "may be one name or several" in str(refusal(tree, text.replace("CELL", "A B")))
    assert tree(text.replace("CELL", "A B,")).gates["T"].inputs == ("A B",)
    assert tree(text.replace("CELL", "A, B")).gates["T"].inputs == ("A", "B")


def test_a_figure_of_0_gets_a_warning_unless_it_is_a_house_event_s():
    rows = "T,or,A B C D H,,,,,\nA,basic,,,0,,,\nB,basic,,,,0,1,\nC,basic,,,,1e-3,0,\n"
    read = tree(HEADER + rows + "D,basic,,,,1e-3,,\nH,house,,,0,,,")
    [warning] = analyze(read, AnalysisOptions())[0].warnings
    assert warning.endswith("never occurs; leave it blank if it is unknown: A, B, C.")


def test_names_in_a_cut_set_list_that_differ_only_in_case_get_a_warning():
    [warning] = tree("cut_set,event\n1,K4\n,S1\n2,k4\n,S2").warnings
    assert warning.endswith("different events: K4, k4")


def test_a_gate_may_have_tens_of_thousands_of_inputs():
    inputs = " ".join(f"EVENT-{number}" for number in range(20_000))
    assert len(tree(f"id,type,inputs\nT,or,{inputs}").gates["T"].inputs) == 20_000


def test_a_cut_set_list_is_an_or_of_ands():
    model = tree("cut_set,event,probability\n1,A,\n,B,0.2\n2,A,0.1\n3,B,0.2")
    assert model.gates["TOP"].kind is GateKind.OR
    assert model.gates["CS1"].kind is GateKind.AND
    assert cut_sets(model) == [("A", "B"), ("A",), ("B",)]
    assert model.events == {"A": Event("A", 0.1), "B": Event("B", 0.2)}


def test_generated_gates_never_take_an_event_s_name():
    model = tree("cut_set,event\n1,CS1\n,TOP\n,CS1_1")
    assert model.gates.keys().isdisjoint(model.events)
    assert cut_sets(model, "TOP_1") == [("CS1", "TOP", "CS1_1")]


def test_cut_set_lists_in_several_files_share_a_top():
    assert cut_sets(tree("cut_set,event\n1,A", "cut_set,event\n1,B")) == [("A",), ("B",)]


def test_a_list_sorted_by_event_is_joined_with_a_warning():
    model = tree("cut_set,event\n1,A\n2,A\n1,B")
    assert cut_sets(model) == [("A", "B"), ("A",)]
    assert "lie apart" in model.warnings[0]


@pytest.mark.parametrize(
    ("rows", "place", "cause"),
    [
        ("1,A,0.1\n2,A,0.2", (3, "probability"), "A has 0.2 here but 0.1 on row 2"),
        (",A,0.1", (2, "cut_set"), "no cut set above"),
        ("1,A,\n,A,", (3, "event"), "already in cut set 1"),
        ("1,A,\n,B,\n2,C,\n1,D,", (5, "cut_set"), "starts a second time"),
    ],
)
def test_a_faulty_cut_set_list_is_refused(rows, place, cause):
    error = refusal(tree, f"cut_set,event,probability\n{rows}")
    assert places(error) == [place]
    assert cause in str(error)


def test_a_file_of_no_known_format_is_told_the_formats():
    assert "not a tree table" in str(refusal(tree, "Dear colleague"))
    assert "no gate" in str(refusal(tree, HEADER))


def test_a_tree_table_holds_every_kind_of_leaf_and_an_upper_bound():
    model = tree(
        "id,type,inputs,k,at_most,probability,shape,scale\n"
        "T,cardinality,H U C,0,2,,,\nH,house,,,,TRUE,,\n"
        "U,undeveloped,,,,,1.5,10 d\nC,conditional,,,,0.5,,"
    )
    assert model.gates["T"] == Gate("T", GateKind.CARDINALITY, ("H", "U", "C"), 0, at_most=2)
    assert list(model.events.values()) == [
        Event("H", 1, kind=EventKind.HOUSE),
        Event(
            "U", kind=EventKind.UNDEVELOPED, weibull=Weibull(1.5, 240), rate_clock=Clock.CALENDAR
        ),
        Event("C", 0.5, kind=EventKind.CONDITIONAL),
    ]


def test_a_transfer_needs_its_gate_in_some_file():
    first = "id,type,inputs\nT,and,G Page2\nG,transfer,\nPage2,transfer,G"
    model = tree(first, "id,type,inputs\nG,or,A\nA,basic,")
    assert (model.gates["G"].inputs, model.gates["Page2"].inputs) == (("A",), ("G",))
    assert "file1, row 3: no given file defines the gate G" in str(refusal(tree, first))


@pytest.mark.parametrize("factors", ["0.1 0.25", "0.1,0.25", "0,1 0,25", "0,1, 0,25", "10 %; 25 %"])
def test_a_group_s_factors_are_read_with_either_decimal_mark(factors):
    model = tree(f'id,type,inputs,factors\nT,and,A B C,\nG,MGL,A B C,"{factors}"')
    assert model.common_cause_groups["G"].factors == (0.1, 0.25)


def test_unlike_members_of_a_group_get_a_warning():
    model = tree(
        "id,type,inputs,rate,factors\nT,and,A B,,\nG,beta factor,A B,,0.1\n"
        "A,basic,,1e-5,\nB,basic,,2e-5,"
    )
    assert "group G have different figures" in model.warnings[0]
