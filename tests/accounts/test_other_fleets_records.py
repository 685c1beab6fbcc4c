"""A record of one fleet cannot be reached through the address of another."""

from hashlib import sha256

import pytest
from sqlalchemy import select

from app.database.sessions import transaction
from app.fields import today
from app.fleets.models import Fleet
from app.reports.models import ArchivedReport
from app.web.examples import examples
from tests.support.fleet_api import PAIR, ok
from tests.support.route_walk import Caller, routes_of

# Parameters that name a thing by a code, which each fleet gives out for itself.
CODES = {"tree": "T", "revision": 1, "format": "csv"}
OTHER_CODES = {"fleet", "aircraft", "component", "condition", "day", "file", "table", "version"}


def archived_report(fleet):
    with transaction() as session:
        report = ArchivedReport(
            fleet_id=session.scalar(select(Fleet.id).filter_by(code=fleet)),
            period_start=today(),
            period_end=today(),
            format="pdf",
            file_name="report.pdf",
            verdict="",
            up_to_date=True,
            sha256=sha256(b"%PDF").hexdigest(),
            content=b"%PDF",
        )
        session.add(report)
    return report.id


@pytest.fixture
def admin(client):
    return Caller(client, "admin", authorities=["Component Acquisition Executive"])


@pytest.fixture
def records(fleet, new_fleet, admin):
    """The ids of fleet F's records, by parameter. Fleet G has the same tree, and no records."""

    def created(path, **body):
        return ok(fleet.post(path, **body))

    ids = {"external_id": "WO-1"}
    ids["removal_id"] = ok(fleet.remove(external_id="WO-1", position="L", finding="confirmed"))[
        "id"
    ]
    failure = {"aircraft": "N2", "component": "PUMP", "date": "2025-07-01", "external_id": "WO-2"}
    ids["failure_id"] = created("failures", **failure)["id"]
    ids["link_id"] = fleet.get("links")["items"][0]["id"]
    ids["import_id"] = ok(fleet.send("POST", "imports", files={"file": ("a.csv", "aircraft\nN3")}))[
        "id"
    ]
    for day in range(2, 8):
        ok(fleet.remove(date=f"2025-06-0{day}"))
    ids["alert_id"] = fleet.alerts()[0]["id"]
    ids["assessment"] = fleet.assessed()["id"]
    change = {"event": "A", "rate": 1e-6}
    ids["what_if_id"] = created("trees/T/what-ifs", name="Seal", changes=[change])["id"]

    ids["hazard_id"] = created(f"alerts/{ids['alert_id']}/hazard")["id"]
    hazard = f"hazards/{ids['hazard_id']}"
    mitigation = {
        "kind": "reduce_by_design",
        "description": "Seal",
        "owner": "A",
        "due": "2100-01-01",
    }
    ids["mitigation_id"] = created(f"{hazard}/mitigations", **mitigation)["mitigations"][0]["id"]
    acceptance = {
        "assessment_id": ids["assessment"],
        "rationale": "For now",
        "expires_on": str(today()),
    }
    person = {"Authorization": f"Bearer {admin.token}"}
    accepted = ok(fleet.send("POST", f"{hazard}/acceptances", json=acceptance, headers=person))
    ids["acceptance_id"] = accepted["acceptances"][0]["id"]
    ids["schedule_id"] = created("reports/schedules", frequency="monthly")["id"]
    ids["report_id"] = archived_report("F")

    other = new_fleet("G")
    ok(other.upload("T", PAIR))
    other.work()
    return ids


def example_body(app, route):
    """A valid one, since a body is checked before the record is looked for."""
    if not route.is_api:
        return {"finding": "confirmed", "was": "pending"} if "/findings/" in route.path else None
    operation = app.openapi()["paths"][route.path.replace(":path", "")][route.method.lower()]
    content = operation.get("requestBody", {}).get("content", {}).get("application/json")
    return (
        content and examples()[content["schema"]["$ref"].rpartition("/")[2].removesuffix("-Input")]
    )


def test_an_id_leads_nowhere_under_another_fleet(client, admin, records):
    in_fleets = [route for route in routes_of(client.app) if "fleet" in route.parameters]
    parameters = {name for route in in_fleets for name in route.parameters}
    assert parameters - CODES.keys() - OTHER_CODES == records.keys(), "Add a record of each kind"
    by_id = [route for route in in_fleets if records.keys() & route.parameters]

    def status(route, fleet):
        values = CODES | records | ({"external_id": "WO-2"} if "/failures/" in route.path else {})
        return admin.send(route, example_body(client.app, route), fleet=fleet, **values).status_code

    assert {str(r): found for r in by_id if (found := status(r, "G")) != 404} == {}

    # The same requests do find the records at home. A link can be deleted only once.
    kept = [r for r in by_id if r.method != "DELETE" and not r.path.endswith("/discard")]
    assert [str(route) for route in kept if status(route, "F") == 404] == []


def test_an_id_in_a_body_or_query_leads_nowhere_either(client, admin, records):
    def post(path, **body):
        return client.post(f"/api/v1/fleets/G/{path}", json=body)

    own, alerts = f"hazards/{ok(post('hazards', tree='T'))['id']}", [records["alert_id"]]
    mitigation = {
        "kind": "reduce_by_design",
        "description": "Seal",
        "owner": "A",
        "due": "2100-01-01",
    }
    page = f"/fleets/G/hazards/new?alert={records['alert_id']}"
    refused = [
        post("hazards", tree="T", alerts=alerts),
        post(f"{own}/alerts", alerts=alerts),
        post(f"{own}/mitigations", **mitigation, what_if_id=records["what_if_id"]),
        client.get(f"/api/v1/fleets/G/{own}/mitigations/{records['mitigation_id']}/field-data"),
        client.get(page, headers={"Cookie": f"cutwatch_session={admin.cookie}"}),
    ]
    assert [r.text for r in refused if r.status_code not in (404, 422)] == []
    ok(post(f"{own}/mitigations", **mitigation))
