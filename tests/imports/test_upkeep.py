import pytest

from tests.support.fleet_api import ok


def retire(fleet, path=""):
    return fleet.send("PUT", f"{path}retirement", json={"reason": "Superseded"})


@pytest.mark.parametrize("path", ["", "trees/T/"])
def test_retirement_ends_monitoring_and_restoring_resumes_it(fleet, path):
    for day in range(1, 6):
        ok(fleet.remove(date=f"2025-06-0{day}"))
    assert {alert["state"] for alert in fleet.alerts()} == {"open"}

    ok(retire(fleet, path))
    assert all("retired: Superseded" in alert["cleared_because"] for alert in fleet.alerts())
    assessment = fleet.get("trees/T/assessment")
    assert (assessment["up_to_date"], "retired" in assessment["problem"]) == (False, True)

    ok(fleet.send("DELETE", f"{path}retirement"))
    assert fleet.assessed()["top"]["breach"]
    assert fleet.alerts(state="open")


def test_a_component_retires_only_unlinked_and_then_takes_no_link(fleet):
    assert "still feeds T" in retire(fleet, "components/PUMP/").text
    ok(retire(fleet, "components/VALVE/"))

    assert fleet.get("components/VALVE")["retired_because"] == "Superseded"
    assert "is retired" in fleet.post("links", tree="T", event="B", component="VALVE").text


def test_records_follow_a_new_name(fleet):
    ok(fleet.remove())
    assert fleet.post("aircraft/N1/rename", to="n2").status_code == 409
    ok(fleet.post("aircraft/N1/rename", to="N9"))
    ok(fleet.post("components/PUMP/rename", to="HYD"))

    (removal,) = fleet.get("removals")["items"]
    assert (removal["aircraft"], removal["component"]) == ("N9", "HYD")
    assert fleet.assessed()["rates"]["HYD"]["count"] == 1


def test_only_an_aircraft_with_no_records_can_be_deleted(fleet):
    ok(fleet.post("aircraft", aircraft="TYPO"))
    statuses = [fleet.send("DELETE", f"aircraft/{name}").status_code for name in ("N1", "TYPO")]

    assert statuses == [409, 204]
    assert [each["aircraft"] for each in fleet.get("aircraft")["items"]] == ["N1", "N2"]


def test_the_pages_retire_and_restore(fleet, sign_in):
    post = sign_in("engineer")
    assert "retired: Old" in post("/fleets/F/trees/T/retire", reason="Old").text
    assert "retired: Old" not in post("/fleets/F/trees/T/retire?restore=true").text
    assert post("/fleets/F/components/PUMP/retire", reason="Old").status_code == 409
