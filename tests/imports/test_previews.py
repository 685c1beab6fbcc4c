from concurrent.futures import ThreadPoolExecutor

import pytest

from app.imports import service
from app.imports.jobs import run_import
from app.models.imports import TableName
from tests.support.fleet_api import ok
from tests.support.open_forms import OpenForm
from tests.support.route_walk import Caller

EXPORT = """Monthly report
Ship;P/N;Date;Pulled;Why
N1;P-1;2025-12-31;03/04/2025;U
N2;TYRE;2025-12-31;never;?
N2;V-1;2025-12-31;05/04/2025;S
Ship;P/N;Date;Pulled;Why
N9;TYRE;2025-12-31;;
"""
MAPPING = {"Ship": "aircraft", "Pulled": "date", "Why": "kind", "Date": None}


def upload(fleet, content, **params):
    return ok(fleet.send("POST", "imports", files={"file": ("x.csv", content)}, params=params))


def choose(fleet, record, **choices):
    return ok(fleet.send("PUT", f"imports/files/{record['id']}/choices", json=choices))


def confirm(fleet, record, **options):
    path, params = f"imports/files/{record['id']}/confirm", {"version": record["version"]}
    return fleet.send("POST", path, params=params, **options)


def places(record):
    return [(error["row"], error["column"]) for error in record["preview"]["errors"]]


def test_an_export_is_mapped_settled_confirmed_and_known_the_next_time(fleet):
    record = upload(fleet, EXPORT)
    assert (record["status"], record["table"]) == ("refused", None)
    assert confirm(fleet, record).status_code == 409

    asked = choose(fleet, record, table="removals", mapping=MAPPING)
    assert places(asked) == [(3, "date"), (4, "part_number"), (5, "date"), (7, "part_number")]
    assert asked["preview"]["questions"][0]["readings"] == {
        "dmy": "2025-04-03",
        "mdy": "2025-03-04",
    }
    answers = {"date_order": "dmy", "skip_unknown_parts": True}
    ready = choose(fleet, record, table="removals", mapping=MAPPING, **answers)
    foreseen = ready["preview"]["outcome"]
    assert (foreseen["created"], foreseen["skipped"]) == (2, 2)
    assert foreseen["skipped_parts"] == [{"part": "TYRE", "rows": 2}]
    assert fleet.get("removals")["items"] == []

    assert confirm(fleet, asked).status_code == 409
    for _ in range(2):
        assert ok(confirm(fleet, ready))["outcome"] == foreseen | {"import_id": record["id"]}
    assert [r["date"] for r in fleet.get("removals")["items"]] == ["2025-04-03", "2025-04-05"]

    assert upload(fleet, EXPORT, **answers)["preview"]["outcome"]["unchanged"] == 2
    again = ok(fleet.load("removals", EXPORT, **answers))
    assert (again["unchanged"], again["import_id"]) == (2, None)
    assert "'Pulled' as date" in again["warnings"][0]
    other_headings = "aircraft,pn,Date,kind\nN1,P-1,2025-08-01,U"
    assert ok(fleet.load("removals", other_headings))["created"] == 1


def test_a_mapping_tells_equal_headings_apart_and_must_fit(fleet):
    content = "aircraft,date,date,total_hours\nN1,2020-01-01,2026-02-01,1100"
    for wrong in ([], ["date=", "Day=date"], ["date=day"]):
        assert fleet.load("utilization", content, map=wrong).status_code == 422
    assert ok(fleet.load("utilization", content, map=["date="]))["created"] == 1


def test_a_part_that_lost_its_zeros_is_never_skipped(fleet):
    ok(fleet.load("components", "component,part_numbers\nFAN,00123\nA,07\nB,007\nC,55"))
    rows = "aircraft,part_number,date,kind\nN1,123,2025-03-01,U\nN1,0055,2025-03-01,U\n"
    outcome = ok(fleet.load("removals", rows + "N1,TYRE,2025-03-01,U", skip_unknown_parts=True))

    assert [r["part_number"] for r in fleet.get("removals")["items"]] == ["00123", "55"]
    assert "123 as 00123" in outcome["warnings"][0]
    alike = fleet.load("removals", rows + "N1,P1,2025-03-01,U", skip_unknown_parts=True)
    assert "row 4, column part_number: P1 is like P-1" in alike.json()["detail"]
    refused = fleet.load("removals", rows + "N1,7,2025-03-01,U", skip_unknown_parts=True)
    assert "7 may be 07 or 007" in refused.json()["detail"]


def test_a_large_file_goes_to_the_worker_and_is_saved_once(fleet, monkeypatch):
    monkeypatch.setattr(service, "SMALL_FILE_BYTES", 10)
    record = upload(fleet, "aircraft,component,date,kind\nN1,PUMP,2025-03-01,U")
    address = f"imports/files/{record['id']}"
    assert record["status"] == "checking"
    run_import(record["id"], record["version"], "someone", "")

    saving = ok(confirm(fleet, fleet.get(address)))
    assert (saving["status"], fleet.get("removals")["items"]) == ("saving", [])
    with ThreadPoolExecutor() as threads:
        list(threads.map(lambda v: run_import(record["id"], v, "someone", ""), [1, 2, 2]))

    assert fleet.get(address)["outcome"]["created"] == len(fleet.get("removals")["items"]) == 1


def test_confirming_checks_the_role_and_the_records_again(fleet, bearer):
    aircraft = upload(fleet, "aircraft,base\nN3,Porto")
    assert confirm(fleet, aircraft, headers=bearer("maintenance")).status_code == 403
    ok(fleet.send("DELETE", f"imports/files/{aircraft['id']}"))

    hours = upload(fleet, "aircraft,date,total_hours\nN2,2026-03-01,1100\nN1,2026-03-01,1100")
    ok(fleet.post("utilization", aircraft="N1", date="2026-02-01", total_hours=1200))
    assert places(ok(confirm(fleet, hours))) == [(3, "total_hours")]
    assert len(fleet.get("utilization")["items"]) == 3


def test_confirming_does_not_overwrite_what_was_edited_since_the_preview(fleet, client):
    record = upload(fleet, "Ship,base\nN1,Porto\nN2,Porto", table="aircraft")
    choose(fleet, record, table="aircraft", mapping={"Ship": "aircraft"})
    me, page = Caller(client, "engineer"), f"/fleets/F/import/{record['id']}"
    mine = OpenForm(me, page)
    ok(fleet.patch("aircraft/N1", base="Lyon"))

    mine.send(confirm="")
    assert fleet.get("aircraft/N1")["base"] == "Lyon"
    [error] = fleet.get(f"imports/files/{record['id']}")["preview"]["errors"]
    assert error["message"].startswith("aircraft/N1: The last change was by token:admin token")
    assert error["message"].endswith("base from blank to Lyon.")

    OpenForm(me, page).send()
    OpenForm(me, page).send(confirm="")
    assert [each["base"] for each in fleet.get("aircraft")["items"]] == ["Porto", "Porto"]


def test_the_worker_does_not_overwrite_a_finding_made_while_the_import_waited(fleet, monkeypatch):
    removal = ok(fleet.remove(external_id="WO-1"))
    columns = "aircraft,component,date,kind,external_id,finding"
    record = upload(fleet, f"{columns}\nN1,PUMP,2025-06-01,U,WO-1,no_fault_found")
    monkeypatch.setattr(service, "SMALL_FILE_BYTES", 10)
    saving = ok(confirm(fleet, record))
    ok(fleet.patch(f"removals/{removal['id']}", finding="confirmed"))

    run_import(record["id"], saving["version"], "someone", "")
    assert fleet.get(f"imports/files/{record['id']}")["preview"]["outdated"]
    assert fleet.get(f"removals/{removal['id']}")["finding"] == "confirmed"


def test_confirming_does_not_bring_back_what_was_renamed_since_the_preview(fleet):
    record = upload(fleet, "aircraft,base\nN1,Porto")
    ok(fleet.post("aircraft/N1/rename", to="N9"))

    [error] = ok(confirm(fleet, record))["preview"]["errors"]
    assert error["message"] == "It would now create 1 record, where the preview said 0."
    assert fleet.send("GET", "aircraft/N1").status_code == 404


def test_edits_elsewhere_stop_no_import_and_nor_does_any_without_a_version(fleet):
    first, second = (upload(fleet, f"aircraft,base\nN1,{base}") for base in ("Porto", "Faro"))
    ok(fleet.patch("aircraft/N2", base="Lyon"))
    assert ok(confirm(fleet, first))["status"] == "saved"
    assert ok(fleet.post(f"imports/files/{second['id']}/confirm"))["status"] == "saved"


def test_a_problem_far_down_is_shown_with_its_row(fleet):
    rows = "N1,PUMP,2025-03-01\n" * 2500 + "N9,PUMP,2025-03-01"
    preview = upload(fleet, f"aircraft,component,date\n{rows}", table="failures")["preview"]
    assert (preview["rows"][-1]["row"], preview["rows"][-1]["cells"][0]["text"]) == (2502, "N9")


@pytest.mark.parametrize("file_type", ["csv", "xlsx"])
def test_each_blank_template_is_recognised(new_fleet, file_type):
    fleet = new_fleet("F")
    for table in TableName:
        blank = fleet.send("GET", f"imports/{table}/template", params={"format": file_type})
        record = upload(fleet, blank.content)
        # Failures have no column that removals lack, so the file alone cannot tell.
        assert record["table"] == (None if table == "failures" else table), record
