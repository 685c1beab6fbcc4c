"""The plan, rankings, diagram, reconciliation and assessment take one set of exposures."""

import pytest

from app.evidence.archive import Archive
from app.evidence.verifying import verify_bundle
from tests.support.cases import CASES
from tests.support.expected import close
from tests.support.fleet_api import ok

PUMPS_AND_LEAK = (CASES / "trees/pumps-and-leak.xml").read_bytes()
# In one hour: the leak's 1e-9, and pairs of pumps at (2 + 3 + 6)e-12.
IN_ONE_HOUR = 1.011e-9
# E is evident and L is latent: E leads in flights of over 5 h.
EVIDENT_OR_LATENT = (
    "id,type,inputs,rate,exposure\nTOP,or,E L,,\nE,basic,,1e-9,\nL,basic,,1e-11,500 h"
)


@pytest.fixture
def hydraulics(new_fleet):
    fleet = new_fleet("F")
    ok(fleet.upload("T", PUMPS_AND_LEAK, "critical", "tree.xml"))
    fleet.work()
    return fleet


def selection(fleet):
    assessment, plan = fleet.assessed(), fleet.get("trees/T/plan")
    assert assessment["plan_version"] == plan["version"]
    return plan["selection"]


def test_the_leak_is_critical_in_every_result(hydraulics, sign_in):
    fleet = hydraulics
    chosen = selection(fleet)
    assert (chosen["events"], chosen["coverage"]) == (["LEAK"], close(1e-9 / IN_ONE_HOUR, 1e-5))
    assert fleet.get("trees/T/plan")["version"] == 1
    assert fleet.assessed()["design"]["probability"] == close(IN_ONE_HOUR, 1e-5)
    assert fleet.assessed()["signs"] == []
    assert fleet.get("trees/T/importance")["items"][0]["event"] == "LEAK"
    first = fleet.get("trees/T/cut-sets")["items"][0]
    assert (first["events"], first["probability"]) == (["LEAK"], close(1e-9))
    gates = {each["gate"]: each["probability"] for each in fleet.get("trees/T/gates")["items"]}
    assert gates == {"LOSS": close(IN_ONE_HOUR, 1e-5), "PUMPS": close(11e-12, 1e-5)}
    terms = fleet.get("trees/T/disjoint-products")["items"]
    assert sum(term["probability"] for term in terms) == close(IN_ONE_HOUR, 1e-5)
    assert ok(fleet.post("trees/T/plan/preview", pareto=0.9))["events"] == ["LEAK"]

    sign_in("engineer")
    for page in ("diagram?figures=design", "revisions", "gates"):
        text = fleet.client.get(f"/fleets/F/trees/T/{page}").text
        assert "1.01e-9" in text, page
        assert "flight of 1 h" in text, page
    export = fleet.client.get("/fleets/F/trees/T/exports/importance.csv").text
    assert export.splitlines()[1].startswith("LEAK")


def test_a_bundle_has_all_that_its_plan_was_drawn_up_from(hydraulics):
    # Too small a change for a new version, so the plan's exposures are not the assessment's.
    ok(hydraulics.patch("", average_flight_hours=1.1))
    assessment = hydraulics.assessed()
    assert assessment["plan_version"] == 1

    bundle = hydraulics.send("GET", f"trees/T/assessments/{assessment['id']}/evidence.zip")

    assert verify_bundle(Archive.unzip("bundle", bundle.content)).outcome == "same"


def test_a_reference_is_compared_at_the_fleets_exposures_and_at_the_files_own(hydraulics):
    def reconciled(probability):
        stated = {"probability": probability}
        response = hydraulics.send("PUT", "trees/T/revisions/1/reference", json=stated)
        return ok(response)["reconciliation"]

    assert "exact at the fleet's exposures" in reconciled("1.011e-9")["summary"]
    own = reconciled(f"{hydraulics.get('trees/T')['analysis']['probability']['exact']:.4e}")
    assert own["verdict"] == "matches"
    assert "this fleet's exposures, which give 1.01e-9" in own["warnings"][0]


def test_a_mission_time_is_in_doubt_only_where_it_changes_a_figure(hydraulics):
    def in_doubt():
        return any("only the custom" in each for each in hydraulics.assessed()["warnings"])

    assert not in_doubt()
    ok(hydraulics.patch("", risk_profile="882e-equipment"))
    assert in_doubt()
    assert set(selection(hydraulics)["events"]) == {"P1", "P2", "P3"}
    ok(hydraulics.post("trees/T/revisions", mission_time=8760))
    assert not in_doubt()


def test_another_flight_length_draws_the_plan_up_again_with_its_choices(new_fleet):
    fleet = new_fleet("F")
    ok(fleet.upload("T", EVIDENT_OR_LATENT, pareto=0.5))
    assert selection(fleet)["events"] == ["L"]
    choices = [{"events": ["L"], "reason": "Expert"}]
    ok(fleet.patch("trees/T/plan", added_cut_sets=choices))

    ok(fleet.patch("", average_flight_hours=1.01))
    fleet.work()
    assert fleet.get("trees/T/plan")["version"] == 2
    ok(fleet.patch("", average_flight_hours=15))

    chosen, plan = selection(fleet), fleet.get("trees/T/plan")
    assert (chosen["events"], chosen["cut_sets"]) == (["E"], [["E"], ["L"]])
    assert (plan["version"], plan["reason"]) == (3, "Drawn up again for flights of 15 h")
    assert plan["parameters"]["added_cut_sets"] == choices


def test_a_link_that_lengthens_an_exposure_draws_the_plan_up_again(fleet):
    tree = "id,type,inputs,rate,exposure\nTOP,or,A B,,\nA,basic,,1e-9,1 h\nB,basic,,1e-8,0.01 h"
    ok(fleet.upload("T", tree))
    assert selection(fleet)["events"] == ["A"]

    ok(fleet.post("links", tree="T", event="B", component="VALVE"))

    assert selection(fleet)["events"] == ["B"]


def test_recorded_utilization_draws_the_plan_up_again(fleet):
    # A 10-day check holds 27 h at 1,000 h a year, and about 145 h after the new readings.
    tree = "id,type,inputs,rate,exposure\nTOP,or,E L,,\nE,basic,,1e-9,\nL,basic,,1e-11/FH,10 d"
    ok(fleet.upload("U", tree, pareto=0.5))
    fleet.work()
    assert fleet.get("trees/U/plan")["selection"]["events"] == ["E"]

    hours = "aircraft,date,total_hours\nN1,2026-09-01,6000\nN2,2026-09-01,6000"
    ok(fleet.load("utilization", hours))

    fleet.assessed("U")
    plan = fleet.get("trees/U/plan")
    assert (plan["selection"]["events"], "of flying a day" in plan["reason"]) == (["L"], True)


def test_the_upload_and_the_settings_ask_what_fixed_probabilities_are_per(new_fleet, sign_in):
    fleet, post = new_fleet("F", average_flight_hours=5), sign_in("engineer")
    tree = "id,type,inputs,probability\nTOP,or,A,\nA,basic,,1e-9"
    form = {"code": "T", "severity": "critical", "probabilities_per": "flight_hour"}
    post("/fleets/F/upload-tree", {"file": ("t.csv", tree)}, **form)
    assert fleet.assessed()["top"]["probability"] == close(1e-9)
    assert ok(fleet.upload("T", tree, "critical"))["probabilities_per"] == "flight_hour"

    post("/fleets/F/trees/T/settings", name="T", severity="critical", probabilities_per="flight")

    assert fleet.assessed()["top"]["probability"] == close(2e-10)
    assert fleet.upload("T", tree, probabilities_per="year").status_code == 422
