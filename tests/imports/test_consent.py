"""An import moves no record, and undoes no amendment, without consent."""

from importlib import import_module

import pytest
from sqlalchemy import text

from app.database.sessions import transaction
from tests.support.fleet_api import ok
from tests.support.open_forms import OpenForm
from tests.support.route_walk import Caller

FAILED = {
    "external_id": "7",
    "aircraft": "N1",
    "component": "PUMP",
    "position": "L",
    "date": "2025-06-01",
    "kind": "unscheduled",
    "finding": "confirmed",
}


def as_csv(row):
    return f"{','.join(row)}\n{','.join(row.values())}"


@pytest.fixture(params=["import", "batch"])
def send(fleet, request):
    def by_import(row, **consent):
        return fleet.load("removals", as_csv(row), **consent)

    def by_batch(row, **consent):
        return fleet.send("POST", "removals/batch", json={"items": [row]}, params=consent)

    return by_import if request.param == "import" else by_batch


def refusal(response):
    assert response.status_code == 422, response.text
    (error,) = response.json()["errors"]
    return error["message"]


def test_a_move_is_shown_and_needs_consent(fleet, send):
    ok(send(FAILED))
    for move, shown in [
        ({"aircraft": "N2"}, "aircraft from N1 to N2"),
        ({"position": "R"}, "position from L to R"),
        ({"component": "VALVE", "position": "1"}, "component from PUMP to VALVE"),
    ]:
        message = refusal(send(FAILED | move | {"finding": "no_fault_found"}))
        assert f"would move removals/1: {shown}" in message
        assert "finding from confirmed to no_fault_found" in message
    assert fleet.get("removals/1").items() >= FAILED.items()

    moved = ok(send(FAILED | {"aircraft": "N2"}, allow_moves=True))
    assert [each["record"] for each in moved["overwrites"]] == ["removals/1"]
    assert fleet.get("removals/1")["aircraft"] == "N2"


@pytest.mark.parametrize(("choice", "day"), [("keep", "2025-06-09"), ("overwrite", "2025-06-01")])
def test_an_amendment_is_kept_or_overwritten_as_the_user_says(fleet, send, choice, day):
    ok(send(FAILED | {"finding": "pending"}))
    ok(fleet.patch("removals/1", date="2025-06-09"))

    assert "date from 2025-06-09 to 2025-06-01" in refusal(send(FAILED, allow_moves=True))
    ok(send(FAILED, amendments=choice))

    assert fleet.get("removals/1").items() >= {"date": day, "finding": "confirmed"}.items()
    assert ok(send(FAILED))["unchanged"] == 1


def test_a_sender_corrects_its_own_values_freely(fleet, send):
    ok(send(FAILED))
    ok(fleet.patch("removals/1", reason="Leak"))
    assert ok(send(FAILED | {"date": "2025-06-02", "finding": "no_fault_found"}))["updated"] == 1


def test_a_batch_of_findings_does_not_overrule_a_person_unasked(fleet):
    ok(fleet.remove(external_id="7"))
    ok(fleet.patch("removals/1", finding="confirmed"))
    items = {"items": [{"external_id": "7", "finding": "no_fault_found"}]}

    assert "undo a person's amendment" in refusal(fleet.send("POST", "findings/batch", json=items))
    ok(fleet.send("POST", "findings/batch", json=items, params={"amendments": "overwrite"}))
    assert fleet.get("removals/1")["finding"] == "no_fault_found"


@pytest.mark.parametrize("amendment", [{"aircraft": "N2"}, {"kind": "scheduled"}])
def test_a_row_without_an_id_still_finds_its_amended_record(fleet, amendment):
    row = FAILED | {"external_id": ""}
    ok(fleet.load("removals", as_csv(row | {"finding": ""})))
    ok(fleet.patch("removals/1", **amendment))

    assert "amendment of removals/1" in refusal(fleet.load("removals", as_csv(row)))


def test_a_confirmed_failure_is_not_lost_to_a_row_that_may_be_the_other_unit(fleet):
    row = FAILED | {"external_id": "", "position": ""}
    ok(fleet.load("removals", as_csv(row)))
    assert "would move" in refusal(fleet.load("removals", as_csv(row | {"finding": "NFF"})))


def test_the_preview_lists_each_record_and_saves_only_with_consent(fleet, client, sign_in):
    ok(fleet.load("removals", as_csv(FAILED)))
    files = {"file": ("x.csv", as_csv(FAILED | {"aircraft": "N2"}))}
    record = ok(fleet.send("POST", "imports", files=files))
    me, page = Caller(client, "maintenance"), f"/fleets/F/import/{record['id']}"
    assert record["preview"]["overwrites"][0]["changes"] == [
        {"field": "aircraft", "stored": "N1", "incoming": "N2"}
    ]
    assert fleet.post(f"imports/files/{record['id']}/confirm").status_code == 409

    OpenForm(me, page).send(allow_moves="on")
    assert fleet.get("removals/1")["aircraft"] == "N1"
    OpenForm(me, page).send(confirm="")
    assert fleet.get("removals/1")["aircraft"] == "N2"
    sign_in("admin")
    assert "aircraft: N1 → <strong>N2</strong>" in client.get(page).text


def test_the_upgrade_finds_earlier_amendments_in_the_audit_log(fleet):
    for finding in ("pending", "confirmed"):
        ok(fleet.load("removals", as_csv(FAILED | {"finding": finding})))
    ok(fleet.patch("removals/1", date="2025-06-09"))
    with transaction() as session:
        session.execute(text("UPDATE removals SET amended_fields = '{}'"))
        session.execute(text(import_module("migrations.versions.0030_work_orders")._AMENDED_FIELDS))
        assert session.scalar(text("SELECT amended_fields FROM removals")) == ["date"]


def hours_on(fleet, day):
    return [each["total_hours"] for each in fleet.get("utilization", since=day)["items"]]


def test_a_corrected_reading_is_not_mistyped_again_by_the_same_file(fleet):
    content = "aircraft,date,total_hours\nN1,2026-03-01,2100\nN2,2026-03-01,1300"
    ok(fleet.load("utilization", content))
    ok(fleet.post("utilization", aircraft="N1", date="2026-03-01", total_hours=1200))
    ok(fleet.send("DELETE", "aircraft/N2/utilization/2026-03-01"))

    errors = fleet.load("utilization", content).json()["errors"]
    assert [error["row"] for error in errors] == [2, 3]
    assert "total_hours from 1200 to 2100" in errors[0]["message"]
    assert ok(fleet.load("utilization", content, amendments="keep"))["unchanged"] == 2
    assert hours_on(fleet, "2026-03-01") == [1200]

    ok(fleet.load("utilization", content, amendments="overwrite"))
    assert ok(fleet.load("utilization", content))["unchanged"] == 2
    assert hours_on(fleet, "2026-03-01") == [2100, 1300]


def test_an_old_file_does_not_undo_a_chosen_method_but_a_new_value_goes_in(fleet):
    content = "component,rate_method,name\nPUMP,mtbur,Pump"
    ok(fleet.patch("components/PUMP", rate_method="weibull"))

    assert "rate_method from weibull to mtbur" in refusal(fleet.load("components", content))
    ok(fleet.load("components", content, amendments="keep"))
    pump = fleet.get("components/PUMP")
    assert (pump["rate_method"], pump["name"]) == ("weibull", "Pump")
    assert ok(fleet.load("components", content.replace("mtbur", "bayes")))["updated"] == 1


def test_a_batch_of_hours_does_not_undo_somebody_elses_correction(fleet, sign_in):
    reading = {"aircraft": "N1", "date": "2026-03-01"}

    def send(**consent):
        items = {"items": [reading | {"total_hours": 2100}]}
        return fleet.send("POST", "utilization/batch", json=items, params=consent)

    ok(send())
    sign_in("maintenance")("/fleets/F/log-hours", **reading, total_hours="1200")

    assert "total_hours from 1200 to 2100" in refusal(send())
    assert ok(send(amendments="keep"))["unchanged"] == 1
    assert ok(send(amendments="overwrite"))["overwrites"][0]["row"] == 1
    assert hours_on(fleet, "2026-03-01") == [2100]


def test_an_old_quantity_does_not_replace_corrected_positions(fleet):
    content = "component,quantity\nFAN,4"
    ok(fleet.load("components", content))
    ok(fleet.patch("components/FAN", positions="LH RH"))

    assert "quantity from 2 to 4" in refusal(fleet.load("components", content))
    ok(fleet.load("components", content, amendments="keep"))
    assert fleet.get("components/FAN")["positions"] == ["LH", "RH"]
