"""The doubts that a tree's files, links and open questions raise, and what settles each."""

from datetime import date

import pytest

from tests.support.clock import on_day
from tests.support.expected import close
from tests.support.fleet_api import ok

HEADER = "id,type,inputs,probability,rate,exposure\n"


@pytest.fixture
def long_haul(fleet):
    with on_day(date(2026, 1, 2)):
        ok(fleet.patch("", average_flight_hours=10))
        yield fleet


def upload(fleet, *rows, **settings):
    """A hazardous tree D, whose limits are both 1e-7."""
    table = HEADER + "\n".join(["TOP,or,E,,,", *rows])
    ok(fleet.upload("D", table, "critical", event_model="linear", **settings))


def outcome(fleet):
    assessment = fleet.assessed("D")
    return assessment["top"]["probability"], [each["kind"] for each in assessment["doubts"]]


@pytest.mark.parametrize(("answer", "figure"), [("flight", 5e-8), ("flight_hour", 5e-7)])
def test_fixed_probabilities_are_in_doubt_until_someone_says_what_they_are_per(
    long_haul, answer, figure
):
    upload(long_haul, "E,basic,,5e-7,,")
    assert outcome(long_haul) == (close(5e-8), ["fixed_probabilities_per"])

    ok(long_haul.post("trees/D/revisions", probabilities_per=answer))
    assert outcome(long_haul) == (close(figure), [])


@pytest.mark.parametrize("row", ["E,basic,,5e-8,,", "E,basic,,,5e-8,2 h", "E,conditional,,5e-7,,"])
def test_a_question_whose_answer_cannot_bring_a_breach_is_no_doubt(long_haul, row):
    upload(long_haul, row)
    assert outcome(long_haul)[1] == []


@pytest.mark.parametrize(("days", "doubts"), [(300, 1), (400, 0)])
def test_a_question_is_a_doubt_if_its_answer_could_bring_a_breach_within_the_horizon(
    worn, days, doubts
):
    fleet = worn.api
    ok(fleet.patch("", average_flight_hours=2))
    # Read per flight hour, B would put N1 at the objective of 1e-7 after so many days.
    b = 1e-7 / worn.pump(600 + 1000 / 365 * days, exposure=2, flight=2)
    tree = f"id,type,inputs,probability,rate\nTOP,and,A B,,\nA,basic,,,1e-4\nB,basic,,{b},"
    ok(fleet.upload("T", tree, "hazardous"))

    with on_day(date(2026, 1, 1)):
        kinds = [each["kind"] for each in fleet.assessed()["doubts"]]

    assert kinds.count("fixed_probabilities_per") == doubts


def test_an_exposure_that_may_stand_for_a_shorter_flight_is_a_doubt(long_haul):
    upload(long_haul, "E,basic,,,2e-7,2 h")
    assert outcome(long_haul) == (close(4e-8), ["exposure_below_flight"])

    ok(long_haul.patch("trees/D/events", event="E", exposure=None))
    assert outcome(long_haul) == (close(2e-7), [])


@pytest.mark.parametrize(("limited", "figure"), [(True, 5e-7), (False, 5e-8)])
def test_a_condition_limited_to_some_phases_is_divided_by_one_hour(long_haul, limited, figure):
    upload(long_haul, "E,basic,,,1e-5,3 min")
    ok(long_haul.patch("conditions/D", flight_phase="All"))
    assert outcome(long_haul) == (close(5e-8), [])
    ok(long_haul.patch("conditions/D", flight_phase="Landing"))
    assert outcome(long_haul) == (close(5e-8), ["phase_limit_not_stated"])

    ok(long_haul.patch("conditions/D", phase_limited=limited))
    assert outcome(long_haul) == (close(figure), [])
    assessment = long_haul.assessed("D")
    assert assessment["ac_25_1309"]["probability"] == close(figure)
    assert assessment["top"]["breach"] == limited
    reproduction = long_haul.get(f"trees/D/assessments/{assessment['id']}/reproduction")
    assert reproduction["outcome"] == "same"


@pytest.mark.parametrize(
    ("rows", "kind"),
    [
        (["E,basic,,,0,"], "zero_figure"),
        (["E,and,A H,,,", "A,basic,,,1e-9,", "H,house,,false,,"], "top_always_false"),
        (["E,basic,,,1e-9,", "FORGOTTEN,basic,,,1e-3,"], "tree_parts_detached"),
    ],
)
def test_a_tree_that_may_leave_risk_out_is_in_doubt(long_haul, rows, kind):
    upload(long_haul, *rows)
    assert outcome(long_haul)[1] == [kind]
    assert not long_haul.get("status")["green"]


def test_a_link_that_cannot_feed_its_event_is_a_doubt(long_haul):
    upload(long_haul, "E,basic,,1e-9,,")
    ok(long_haul.post("links", tree="D", event="E", component="VALVE"))
    assert outcome(long_haul)[1] == ["link_to_fixed_probability"]


def test_a_misspelt_row_of_an_event_table_is_a_doubt_until_the_table_is_mended(long_haul):
    def send(rows):
        files = {"file": ("events.csv", f"event,exposure\n{rows}")}
        ok(long_haul.send("POST", "trees/D/event-table", files=files))

    upload(long_haul, "E,and,PUMP MONITOR,,,", "PUMP,basic,,,1e-6,", "MONITOR,basic,,,1e-6,")
    send("PUMP,flight\nMONITR,12 h")
    assert outcome(long_haul)[1] == ["event_table_names_unknown"]
    send("PUMP,flight\nMONITOR,12 h")
    assert outcome(long_haul) == (close(1.2e-11), [])
