"""Below admin, the audit log shows nothing of accounts or notifications."""

from io import BytesIO
from zipfile import ZipFile

import pytest

from app.database.sessions import transaction
from app.fleets.service import get_fleet
from app.notifications.outbox import notify
from tests.support.fixtures import PASSWORD
from tests.support.fleet_api import ok
from tests.support.route_walk import Caller, Route

PRIVATE = ("hidden-user", "hidden token", "hidden@maker.test", "delivery.dismiss", "user.sign_in")
READINGS = (
    "/audit",
    "/api/v1/audit",
    "/exports/audit.csv",
    "/exports/audit.xlsx",
    "/api/v1/exports/audit.csv",
)
FILTERS = (
    "fleet=F",
    "record=users",
    "subject=users/hidden-user",
    "subject_prefix=notifications/",
    "actor=token:admin token",
    "action=token",
)


@pytest.fixture
def private_writes(client, new_fleet):
    new_fleet("F")
    user = {"username": "hidden-user", "role": "viewer", "password": PASSWORD}
    ok(client.post("/api/v1/users", json=user))
    ok(client.post("/api/v1/tokens", json={"name": "hidden token", "role": "viewer"}))
    channel = {"name": "Mail", "kind": "email", "recipients": ["hidden@maker.test"], "fleet": "F"}
    ok(client.post("/api/v1/notifications/channels", json=channel))
    with transaction() as session:
        notify(session, get_fleet(session, "F"), "news", "News", "Text", {})
    # This entry belongs to the fleet.
    ok(client.patch("/api/v1/notifications/deliveries/1", json={"state": "dismissed"}))


def read(caller, address):
    response = caller.send(Route("GET", address))
    assert response.status_code == 200, address
    if ".xlsx" not in address:
        return response.text
    with ZipFile(BytesIO(response.content)) as workbook:
        return "".join(workbook.read(name).decode() for name in workbook.namelist())


@pytest.mark.parametrize("fleets", [None, ["F"]])
@pytest.mark.parametrize("role", ["viewer", "maintenance", "engineer"])
def test_a_lower_role_reads_only_the_writes_to_fleets(client, private_writes, role, fleets):
    caller = Caller(client, role, fleets)

    for address in READINGS:
        shown = read(caller, address)
        assert "fleet.create" in shown
        assert [each for each in PRIVATE if each in shown] == [], address
    for query in FILTERS:
        entries = ok(caller.send(Route("GET", f"/api/v1/audit?{query}")))["items"]
        assert {entry["subject"] for entry in entries} <= {"fleets/F"}, query


def test_an_admin_reads_them_all(client, private_writes):
    admin = Caller(client, "admin")
    for address in READINGS:
        shown = read(admin, address)
        assert [each for each in PRIVATE if each not in shown] == [], address


def test_a_viewer_still_reads_who_changed_a_risk_profile(client, bearer):
    model = ok(client.get("/api/v1/risk-profiles/882e-aircraft"))
    copy = {name: model[name] for name in ("basis", "levels", "objectives", "authorities")}
    ok(client.put("/api/v1/risk-profiles/own", json=copy | {"name": "Invented"}))

    entries = ok(client.get("/api/v1/audit", headers=bearer("viewer")))["items"]

    assert [(e["action"], e["actor"]) for e in entries] == [("profile.create", "token:admin token")]
