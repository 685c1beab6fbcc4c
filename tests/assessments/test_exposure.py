"""Which time and which rate each event takes in an assessment."""

import pytest

from tests.support.expected import close
from tests.support.fleet_api import ok

TREE = """id,type,inputs,probability,rate,exposure
TOP,or,A BLANK LATENT BRIEF FIXED TIMED,,,
A,basic,,,1e-6,1 h
BLANK,basic,,,1e-6,
LATENT,basic,,,1e-6,500 h
BRIEF,basic,,,1e-6,0.1 h
FIXED,basic,,1e-6,,
TIMED,basic,,1e-4,,100 h
"""
OPEN_PSA = """<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><basic-event name="A"/><basic-event name="B"/></or></define-gate>
<define-basic-event name="A"><float value="0.1"/></define-basic-event>
<define-basic-event name="B">
<GLM><float value="0"/><float value="1e-6"/><float value="1e-4"/><system-mission-time/></GLM>
</define-basic-event>
</define-fault-tree></opsa-mef>"""


@pytest.fixture
def mixed(fleet):
    ok(fleet.patch("", average_flight_hours=4))
    ok(fleet.upload("T", TREE, event_model="linear", pareto=1))
    return fleet


def probabilities(assessment):
    return {event["event"]: event["probability"] for event in assessment["events"]}


def test_evident_events_take_the_flight_and_doubts_are_named(mixed):
    assessment = mixed.assessed()

    assert probabilities(assessment) == close(
        {"A": 4e-6, "BLANK": 4e-6, "LATENT": 5e-4, "BRIEF": 1e-7, "FIXED": 1e-6, "TIMED": 1e-4}
    )
    assert assessment["evident_events"] == ["A", "BLANK"]
    warnings = " ".join(assessment["warnings"])
    for doubt in (
        "No exposure time is given for BLANK",
        "exposure of BRIEF is shorter",
        "1 event: FIXED",
    ):
        assert doubt in warnings


def test_a_per_mission_profile_changes_no_exposure(mixed):
    ok(mixed.patch("", risk_profile="882e-equipment"))
    assessment = mixed.assessed()
    assert (probabilities(assessment)["A"], assessment["evident_events"]) == (close(1e-6), [])


def test_a_field_rate_needs_an_exposure_and_takes_the_mode_ratio(mixed):
    links = "tree,event,component,mode_ratio\nT,FIXED,PUMP,\nT,TIMED,PUMP,0.5\nT,LATENT,VALVE,0.5"
    assert "FIXED takes no field rate" in ok(mixed.load("links", links))["warnings"][0]
    ok(mixed.remove())
    assessment = mixed.assessed()

    found = probabilities(assessment)
    assert (found["FIXED"], found["TIMED"]) == close((1e-6, 0.5 * 100 / 4000))
    assert found["LATENT"] == close(5e-4), "a design rate never takes the ratio"
    assert any("Field rates do not reach FIXED" in warning for warning in assessment["warnings"])


def test_the_mission_time_of_an_open_psa_file_is_in_doubt_until_confirmed(fleet):
    def doubted():
        return any("mission time of 8,760 h" in w for w in fleet.assessed("X")["warnings"])

    ok(fleet.upload("X", OPEN_PSA, name="x.xml"))
    assert doubted()
    ok(fleet.post("trees/X/revisions", mission_time=8760))
    assert not doubted()
