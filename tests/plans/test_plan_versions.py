from datetime import date, timedelta

import psycopg
import pytest
from sqlalchemy import select

from app.clock import today
from app.database.sessions import transaction
from app.models.notifications import Message
from app.plans import approvals
from tests.support.fleet_api import PAIR, ok


def methods(fleet, tree="T"):
    plan = fleet.get(f"trees/{tree}/plan")
    return plan["version"], {each["component"]: each["rate_method"] for each in plan["methods"]}


def state(fleet):
    return fleet.get("plan-reviews")["items"][0]["state"]


def test_a_write_that_changes_methods_adds_one_version_to_each_tree_that_they_feed(fleet):
    ok(fleet.upload("OTHER", PAIR))
    fleet.work()
    assert methods(fleet) == (1, {"PUMP": "mtbur"})

    ok(fleet.patch("components/PUMP", name="Fuel pump", prior_shape=2))
    ok(fleet.patch("components/VALVE", rate_method="mtbf"))
    assert methods(fleet) == (1, {"PUMP": "mtbur"})

    ok(fleet.load("links", "tree,event,component\nT,B,VALVE"))
    assert methods(fleet) == (2, {"PUMP": "mtbur", "VALVE": "mtbf"})

    table = "component,rate_method\nPUMP,bayes\nVALVE,weibull"
    ok(fleet.load("components", table, dry_run=True))
    imported = ok(fleet.load("components", table))
    assert methods(fleet) == (3, {"PUMP": "bayes", "VALVE": "weibull"})
    assert fleet.get("trees/T/plans/3/changes")["methods"] == [
        {"what": "PUMP", "before": "MTBUR", "after": "Bayes, prior shape 2"},
        {"what": "VALVE", "before": "MTBF", "after": "Weibull"},
    ]

    ok(fleet.post(f"imports/files/{imported['import_id']}/undo"))
    assert methods(fleet) == (4, {"PUMP": "mtbur", "VALVE": "mtbf"})
    ok(fleet.send("DELETE", f"links/{fleet.get('links', event='B')['items'][0]['id']}"))
    ok(fleet.patch("components/PUMP", rate_method="design"))
    assert methods(fleet) == (6, {"PUMP": "design"})
    assert fleet.assessed()["plan_version"] == 6
    assert methods(fleet, "OTHER") == (1, {})


def test_a_version_is_compared_with_the_one_before(fleet):
    fleet.work()
    choice = {"event": "B", "reason": "Checked daily"}
    plan = ok(fleet.patch("trees/T/plan", review_months=6, dropped_events=[choice], reason="Audit"))
    changes = fleet.get("trees/T/plans/2/changes")

    assert plan["reason"] == "Audit"
    assert changes["parameters"] == [
        {"what": "Review interval", "before": "12 months", "after": "6 months"}
    ]
    assert changes["choices"][0]["after"] == "dropped: Checked daily"
    assert (changes["events_removed"], changes["cut_sets_removed"]) == (["B"], [["A", "B"]])
    assert {"what": "Coverage", "before": "100.0 %", "after": "0.0 %"} in changes["selection"]
    assert fleet.get("trees/T/plans/1/changes")["compared_with"] is None
    assert fleet.send("GET", "trees/T/plans/3").status_code == 404
    assert "PUMP: MTBUR" in fleet.send("GET", "trees/T/exports/plans.csv").text


def test_a_person_approves_the_active_version_for_good(fleet, sign_in, database_url):
    post = sign_in("engineer")
    fleet.work()
    assert fleet.post("trees/T/plans/1/approvals").status_code == 403
    assert state(fleet) == "not_approved"

    post("/fleets/F/trees/T/plans/1", comment="Agreed")
    first = fleet.get("trees/T/plan")
    assert (first["approved_by"], first["approvals"][0]["by_author"]) == ("engineer", False)
    assert state(fleet) == "approved"
    assert fleet.get("trees/T/assessment")["up_to_date"]

    # The engineer's own change, and then another's on top of it.
    post("/fleets/F/trees/T/plan/choice", action="add", subject="events", events="A", reason="Mine")
    ok(fleet.patch("components/PUMP", rate_method="mtbf"))
    assert state(fleet) == "not_approved"
    assert post("/fleets/F/trees/T/plans/2").status_code == 409
    page = post("/fleets/F/trees/T/plans/3").text
    assert "engineer (also its author)" in page
    assert "?against=1" in page
    assert [len(p["approvals"]) for p in fleet.get("trees/T/plans")["items"]] == [1, 0, 1]
    with psycopg.connect(database_url) as connection, pytest.raises(psycopg.IntegrityError):
        connection.execute("DELETE FROM plan_approvals")


def test_a_review_falls_due_is_told_once_and_is_recorded(fleet, sign_in, database_url, monkeypatch):
    def told():
        approvals.notify_due_reviews()
        with transaction() as session:
            return len(
                session.scalars(select(Message).filter_by(event_type="plan.review_due")).all()
            )

    post = sign_in("engineer")
    fleet.work()
    channel = {"name": "Safety", "kind": "email", "recipients": ["safety@example.com"]}
    ok(fleet.client.post("/api/v1/notifications/channels", json=channel))
    post("/fleets/F/trees/T/plans/1")
    with psycopg.connect(database_url) as connection:
        connection.execute("SET session_replication_role = replica")
        connection.execute("UPDATE plan_approvals SET approved_at = '2024-02-29 12:00Z'")
    assert fleet.get("trees/T/plan")["review_due"] == "2025-02-28"

    with monkeypatch.context() as clock:
        clock.setattr(approvals, "today", lambda: date(2025, 2, 27))
        assert (state(fleet), told()) == ("approved", 0)
    assert (state(fleet), told(), told()) == ("due_for_review", 1, 1)
    for address in ("/fleets/F", "/fleets/F/trees/T", "/fleets/F/trees/T/plans"):
        assert "due for review" in fleet.client.get(address).text

    post("/fleets/F/trees/T/plans/1", comment="Still right")
    plan = fleet.get("trees/T/plan")
    assert (state(fleet), plan["version"], len(plan["approvals"])) == ("approved", 1, 2)
    assert date.fromisoformat(plan["review_due"]) >= today() + timedelta(days=364)
