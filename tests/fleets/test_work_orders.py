import pytest
from sqlalchemy import text

from app.database.sessions import transaction
from tests.support.fleet_api import ok

JOB = """Work order,aircraft,component,position,date,kind,finding
WO-7,N1,PUMP,L,2025-06-01,U,confirmed
WO-7,N1,VALVE,1,2025-06-01,U,NFF
"""


def log(fleet, **filters):
    items = fleet.get("removals", **filters)["items"]
    return [(each["component"], each["work_order"], each["finding"]) for each in items]


BOTH = [("PUMP", "WO-7", "confirmed"), ("VALVE", "WO-7", "no_fault_found")]


def test_the_form_takes_two_parts_of_one_job_and_each_form_once(fleet, client, sign_in):
    post = sign_in("maintenance")
    job = {"aircraft": "N1", "date": "2025-06-01", "kind": "unscheduled", "work_order": "WO-7"}
    for component, _, finding in BOTH * 2:
        form = job | {"component": component, "finding": finding, "form_key": component}
        assert "Saved." in post("/fleets/F/log-removal", **form).text

    ok(fleet.remove(work_order="WO-8"))
    assert log(fleet, work_order="wo-7") == BOTH
    assert "WO-8" not in client.get("/fleets/F/removals?work_order=WO-7").text


def test_requests_and_batches_share_a_work_order_and_can_correct_it(fleet):
    first = ok(fleet.remove(work_order="WO-7", external_id="1"))
    item = {"aircraft": "N1", "component": "VALVE", "date": "2025-06-01", "external_id": "2"}
    for work_order in ("WO-6", "WO-7"):
        ok(
            fleet.post(
                "removals/batch", items=[item | {"kind": "scheduled", "work_order": work_order}]
            )
        )
    assert log(fleet, work_order="WO-7") == [("PUMP", "WO-7", "pending"), ("VALVE", "WO-7", None)]

    assert fleet.remove(work_order="WO-9", external_id="1").status_code == 409
    ok(fleet.patch(f"removals/{first['id']}", work_order="WO-9"))
    assert ok(fleet.remove(work_order="WO-7", external_id="1"))["work_order"] == "WO-9"


@pytest.mark.parametrize("mapping", [[], ["Work order=external_id"]])
def test_a_second_part_of_a_job_overwrites_nothing(fleet, mapping):
    header, *rows = JOB.splitlines()
    for row in rows:
        assert ok(fleet.load("removals", f"{header}\n{row}", map=mapping))["created"] == 1
    assert ok(fleet.load("removals", JOB))["unchanged"] == 2
    assert log(fleet) == BOTH


def test_two_jobs_on_one_day_are_two_removals(fleet):
    for job in ("WO-1", "WO-2"):
        ok(fleet.load("removals", f"wo,aircraft,component,date,kind\n{job},N1,PUMP,2025-06-01,U"))
    assert [work_order for _, work_order, _ in log(fleet)] == ["WO-1", "WO-2"]


def test_a_file_that_was_imported_with_its_work_orders_ignored_only_gains_them(fleet):
    ok(fleet.load("removals", JOB, map=["Work order="]))
    ok(fleet.patch("removals/2", date="2025-06-02"))

    again = ok(fleet.load("removals", JOB, map=["Work order=work_order"]))

    assert (again["created"], log(fleet)) == (0, BOTH)
    assert fleet.get("removals/2")["date"] == "2025-06-02"


def test_a_mapping_remembered_by_release_0_1_no_longer_makes_it_an_id(fleet):
    first_part = "\n".join(JOB.splitlines()[:2])
    ok(fleet.load("removals", first_part.replace("Work order", "external_id")))
    ok(fleet.load("removals", JOB.splitlines()[0], map=["Work order="]))
    with transaction() as session:
        as_id = """columns || '{"Work order": "external_id"}'"""
        assert session.execute(text(f"UPDATE import_mappings SET columns = {as_id}")).rowcount == 1

    assert ok(fleet.load("removals", JOB))["created"] == 1
    assert log(fleet) == BOTH
