"""A doubt withholds green until it is settled or accepted. Overdue hours serve as the example."""

from datetime import UTC, date, datetime

import pytest

from app.assessments.doubts import acceptances_in_force
from app.database.sessions import transaction
from tests.support.clock import on_day
from tests.support.fleet_api import PAIR, ok
from tests.support.open_forms import OpenForm
from tests.support.receivers import receiving
from tests.support.route_walk import Caller

ACCEPTANCE = "doubts/hours_overdue/acceptance"


@pytest.fixture
def overdue(fleet):
    """N1's hours are fresh and N2's five months old. Trees T and U both rest on them."""
    with on_day(date(2026, 6, 1)):
        ok(fleet.upload("U", PAIR))
        ok(fleet.post("links", tree="U", event="A", component="VALVE"))
        log_hours(fleet, "N1")
        yield fleet


@pytest.fixture
def messages(client):
    with receiving() as receiver:
        webhook = {"name": "Desk", "kind": "webhook", "url": receiver.url, "allow_private": True}
        ok(client.post("/api/v1/notifications/channels", json=webhook | {"least_risk": "high"}))
        yield lambda: [post.data["subject"] for post in receiver.posts]


def log_hours(fleet, aircraft):
    ok(fleet.post("utilization", aircraft=aircraft, date="2026-06-01", total_hours=1400))


def add_idle_aircraft(fleet):
    ok(fleet.load("aircraft", "aircraft,entry_into_service\nN3,2025-01-01"))


def headline(fleet):
    fleet.work()
    status = fleet.get("status")
    assert status["green"] == (status["headline"] == "No action due")
    return status["headline"]


def actions(fleet):
    entries = ok(fleet.client.get("/api/v1/audit", params={"action": "doubt"}))["items"]
    return [entry["action"] for entry in reversed(entries)]


def test_a_doubt_is_shown_and_told_once_and_goes_when_it_is_settled(overdue, messages):
    assert headline(overdue) == "Needs review"
    [doubt] = overdue.get("doubts")["items"]
    assert (doubt["id"], doubt["trees"], doubt["accepted"]) == ("hours_overdue", ["T", "U"], False)
    assert ("N2" in doubt["message"], "N1" in doubt["message"]) == (True, False)
    assert [each["id"] for each in overdue.assessed("U")["doubts"]] == ["hours_overdue"]
    ok(overdue.patch("", name="Assessed once more", average_flight_hours=0.99))
    overdue.work()
    assert messages() == ["F needs review: Hours are overdue"]

    log_hours(overdue, "N2")

    assert headline(overdue) == "No action due"
    assert "Field data feeds 2 of 4 critical events." in overdue.get("status")["verdict"]
    assert messages()[1:] == ["F: 1 doubt settled"]
    assert actions(overdue) == ["doubt.raise", "doubt.settle"]


def test_an_acceptance_gives_green_until_a_new_fact_lapses_it(overdue, messages):
    overdue.work()
    assert overdue.post(ACCEPTANCE, reason=" ").status_code == 422
    ok(overdue.post(ACCEPTANCE, reason="In storage"))
    assert overdue.post(ACCEPTANCE, reason="Twice").status_code == 409
    assert headline(overdue) == "No action due"
    assert "1 doubt has been accepted." in overdue.get("status")["verdict"]
    assert [each["accepted"] for each in overdue.assessed()["doubts"]] == [True]
    assert "In storage" in overdue.send("GET", "exports/doubts.csv").text
    while_accepted = datetime.now(UTC)

    add_idle_aircraft(overdue)

    assert headline(overdue) == "Needs review"
    [ended] = overdue.get("doubt-acceptances")["items"]
    assert ended["ended_because"] == "Its facts changed. New: N3: 2025-01-01."
    assert messages() == ["F needs review: Hours are overdue"] * 2
    assert actions(overdue) == ["doubt.raise", "doubt.accept", "doubt.lapse", "doubt.raise"]
    with transaction() as session:
        [then] = acceptances_in_force(session, [1], while_accepted).values()
    assert then["hours_overdue"].reason == "In storage"


def test_an_acceptance_outlasts_fewer_facts_but_not_its_doubt(overdue):
    add_idle_aircraft(overdue)
    overdue.work()
    ok(overdue.post(ACCEPTANCE, reason="In storage"))
    log_hours(overdue, "N3")
    assert headline(overdue) == "No action due"
    assert overdue.get("doubts/hours_overdue")["accepted"]

    ok(overdue.patch("aircraft/N2", retired="2026-01-01"))
    assert headline(overdue) == "No action due"
    ok(overdue.patch("aircraft/N2", retired=None))

    assert headline(overdue) == "Needs review"


def test_an_acceptance_can_be_withdrawn(overdue):
    overdue.work()
    ok(overdue.post(ACCEPTANCE, reason="In storage"))

    ok(overdue.send("DELETE", ACCEPTANCE))

    assert headline(overdue) == "Needs review"
    assert overdue.send("DELETE", ACCEPTANCE).status_code == 404
    assert overdue.post("doubts/unknown/acceptance", reason="None").status_code == 404


def test_a_form_accepts_only_the_facts_that_it_showed(overdue, client):
    overdue.work()
    engineer, address = Caller(client, "engineer"), "/fleets/F/doubts/hours_overdue/accept"
    form, version = OpenForm(engineer, address), overdue.get("doubts/hours_overdue")["version"]
    add_idle_aircraft(overdue)
    overdue.work()

    refused = form.send(reason="<b>In storage")

    assert (refused.status_code, "N3" in refused.text) == (409, True)
    assert "&lt;b&gt;In storage" in refused.text
    assert overdue.post(ACCEPTANCE, reason="Late", version=version).status_code == 409
    assert OpenForm(engineer, address).send(reason="Both are in storage").status_code == 303
    assert headline(overdue) == "No action due"


def test_a_past_day_has_its_own_doubts(overdue):
    def doubts_on(day):
        return [each["kind"] for each in overdue.get("trees/T/assessment", as_of=day)["doubts"]]

    overdue.work()

    assert (doubts_on("2026-01-15"), doubts_on("2026-05-31")) == ([], ["hours_overdue"])


def test_a_retired_tree_leaves_no_doubt_behind(overdue):
    overdue.work()
    for tree in "TU":
        ok(overdue.send("PUT", f"trees/{tree}/retirement", json={"reason": "Withdrawn"}))
    overdue.work()

    assert overdue.get("doubts")["items"] == []
    assert actions(overdue) == ["doubt.raise", "doubt.settle"]
