"""What the tree readers keep of time, the doubts that they raise, and what the writers carry."""

import pytest
from pydantic import TypeAdapter

from app.core.faulttree.event_model import EventModel
from app.core.faulttree.model import Clock, FaultTree, FigureKind
from app.core.faulttree.parts import part_under
from app.core.formats.openpsa_writer import write_openpsa
from app.core.formats.tree_table_writer import write_tree_table
from app.core.risk.design import design_figure
from app.core.risk.timing import Timing
from tests.core.formats.openpsa_text import TIME, A, event, gate, model, op, parameter, use
from tests.core.formats.reading import refusal, tree
from tests.core.formats.tree_samples import event_data, event_row, result_of
from tests.support.expected import close

CALENDAR, FLIGHT = Clock.CALENDAR, Clock.FLIGHT
YEARS = parameter("r", 0.01, "years-1"), parameter("t", 2, "years")
LOGIC = "PLANE, T =\nT OR A\n^EOS\n"
TABLE = """id,type,inputs,probability,rate,exposure,shape,scale
T,or,A B C D E F,,,,,
A,basic,,,0.01 per year,600 FH,,
B,basic,,,1e-5 /FH,1.1250 d,,
C,basic,,,1e-5,flight,,
D,basic,,1e-4,,Flight,,
E,basic,,,,100,2,10 years
F,basic,,1e-3,,6 months,,
"""


def open_psa(expression, *definitions):
    return model(gate(A), event(expression), *definitions)


@pytest.mark.parametrize(
    ("headings", "cells", "clocks"),
    [
        ("rate,exposure", "1e-5,500", (None, None)),
        ("rate,exposure", "20 FIT,3 min", (None, None)),
        ("rate,exposure", "1e-5 per flight hour,2 Weeks", (FLIGHT, CALENDAR)),
        ("rate (per year),exposure (days)", "0.01,30", (CALENDAR, CALENDAR)),
        ("rate (per year),exposure (days)", "1e-6 /h,30 FH", (None, None)),
    ],
)
def test_a_unit_in_the_cell_or_the_heading_gives_the_clock(headings, cells, clocks):
    read = tree(f"cut_set,event,{headings}\n1,A,{cells}").events["A"]
    assert (read.rate_clock, read.exposure_clock) == clocks


def test_the_same_number_on_another_clock_is_another_figure():
    assert "on row 2" in str(refusal(tree, "cut_set,event,exposure\n1,A,1 d\n2,A,24 h"))


def test_years_are_on_the_calendar_in_open_psa_and_in_a_block_diagram():
    read = tree(open_psa(op("exponential", use("r"), use("t")), *YEARS)).events["A"]
    assert (read.rate_clock, read.exposure_clock) == (CALENDAR, CALENDAR)
    block = tree("block,type,members,mttf\nS,series,A,\nA,block,,10 years").events["A"]
    assert (block.rate, block.rate_clock) == (close(1 / 87_600), CALENDAR)


def test_a_rate_in_place_of_a_probability_is_a_frequency():
    read = tree(open_psa(use("r"), *YEARS)).events["A"]
    assert (read.underlying.kind, read.underlying.rate) == (
        FigureKind.FREQUENCY,
        close(0.01 / 8760),
    )


@pytest.mark.parametrize(
    ("arguments", "exposure"),
    [
        ((1e-7, 500, 100), 500),
        ((1e-7, 500, 2000), 2000),
        # A test that finds half of the failures leaves one in place for two intervals on average.
        ((1e-7, 0, 1e3, 500, 500, 0, 0, 1, 0.5, 0), 1000),
    ],
)
def test_a_tested_unit_is_exposed_for_its_longest_time(arguments, exposure):
    read = tree(open_psa(op("periodic-test", *arguments, TIME))).events["A"]
    assert read.underlying.exposure == close(exposure, rel=1e-3)


@pytest.mark.parametrize("write", [write_openpsa, write_tree_table])
@pytest.mark.parametrize(
    "files",
    [
        [TABLE],
        [open_psa(op("exponential", 1e-6, TIME))],
        [open_psa(op("periodic-test", 1e-5, 4350, 4350, TIME))],
        [open_psa(op("periodic-test", use("r"), use("t"), 0, TIME), *YEARS)],
        [open_psa(op("GLM", 0, 1e-5, 0.01, TIME))],
        [open_psa(use("r"), *YEARS)],
        [LOGIC, event_data(event_row("A", 7, rate=1e-6, tau=720))],
    ],
)
def test_what_is_written_gives_a_fleet_the_same_figures(write, files):
    def in_a_fleet(read):
        timing = Timing(EventModel.EXPONENTIAL, read.default_mission_time, 2.0, daily_hours=6.0)
        figures = [design_figure(each, timing) for each in read.events.values()]
        return [value for each in figures for value in (each.probability, each.exposure)]

    first = tree(*files)
    again = tree(write(first, None, EventModel.EXPONENTIAL, first.default_mission_time).content)

    assert in_a_fleet(again) == close(in_a_fleet(first), rel=1e-12)
    assert result_of(again).probability.exact == close(result_of(first).probability.exact)


@pytest.mark.parametrize(
    ("files", "kind"),
    [
        (["cut_set,event,rate,Check interval\n1,A,1e-6,500"], "tree_figures_ignored"),
        (["cut_set,event,rate,CCF beta\n1,A,1e-6,0.1"], "tree_figures_ignored"),
        (["cut_set,event,rate,Check interval,Author\n1,A,1e-6,,Design office"], None),
        (["cut_set,event\n1,A\n1,a"], "tree_names_differ_in_case"),
        (["cut_set,event\n1,A\n2,B\n1,C"], "tree_cut_sets_joined"),
        ([model(gate(A), '<define-house-event name="A"/>')], "tree_house_event_unset"),
        ([open_psa(op("mul", 0.1, op("periodic-test", 1e-5, 9, 9, TIME)))], "tree_test_in_formula"),
        ([open_psa(op("mul", use("r"), use("t")), *YEARS)], "tree_units_in_arithmetic"),
        ([open_psa(op("neg", -0.1), '<define-alignment name="P"/>')], "tree_alignment_skipped"),
        ([LOGIC.removesuffix("^EOS\n"), event_data(event_row("A", 1, 0.1))], "tree_file_cut_short"),
        ([LOGIC, event_data(event_row("A", 1, 0.1, calculated=0.2))], "tree_below_calculated"),
        ([LOGIC, event_data(event_row("A", 1, 0.2, calculated=0.1), event_row("B", 1))], None),
    ],
)
def test_only_what_could_hide_risk_is_a_doubt(files, kind):
    assert [each.kind for each in tree(*files).caveats if each.is_doubt] == [kind] * bool(kind)


def test_a_doubt_about_events_under_another_top_is_left_behind():
    house = '<define-house-event name="H"/>', gate('<house-event name="H"/>', "OTHER")
    read = tree(open_psa(op("neg", -0.1), *house))
    assert [len(part_under(read, top).caveats) for top in ("T", "OTHER")] == [0, 1]


def test_the_sentences_that_0_1_0_stored_load_as_notes():
    [caveat] = TypeAdapter(FaultTree).validate_python({"warnings": ["skipped x"]}).caveats
    assert (caveat.message, caveat.is_doubt) == ("skipped x", False)
