import re

import psycopg
import pytest
from psycopg.errors import RestrictViolation

from app.changes.unit_of_work import FleetChange
from app.clock import today
from tests.support.fleet_api import PAIR, ok


def entries(client, **params):
    return ok(client.get("/api/v1/audit", params=params))["items"]


def test_an_amendment_keeps_the_old_value(client, fleet):
    ok(fleet.remove())
    ok(fleet.patch("removals/1", finding="no_fault_found"))

    amended, created = entries(client, subject="fleets/F/removals/1")
    assert (created["action"], created["before"], created["after"]["aircraft"]) == (
        "removal.create",
        None,
        "N1",
    )
    assert (amended["before"]["finding"], amended["after"]["finding"]) == (
        "pending",
        "no_fault_found",
    )
    assert (amended["actor"], amended["request"]) == (
        "token:admin token",
        "PATCH /api/v1/fleets/F/removals/1",
    )


def test_setting_up_a_fleet_is_all_on_record(client, fleet):
    fleet.work()
    created = ["token", "fleet", "condition", "tree", "plan"]
    created += ["aircraft", "component", "link", "reading"]
    assert {entry["action"] for entry in entries(client)} == {
        *(f"{noun}.create" for noun in created),
        "tree.revise",
        "table.import",
        # Its hours are long overdue.
        "doubt.raise",
    }


def test_a_refused_write_leaves_no_entry(client, fleet):
    before = entries(client)
    assert fleet.patch("", name="New", risk_profile="unknown").status_code == 422
    assert entries(client) == before
    assert fleet.get("")["name"] == "F"


def test_the_check_on_every_request_notices_a_write_without_an_entry(fleet, monkeypatch):
    monkeypatch.setattr(FleetChange, "audit", lambda *_: None)
    with pytest.raises(AssertionError, match="No audit entry for: fleets"):
        fleet.patch("", name="New")


def test_the_worker_names_whose_request_set_it_to_work(client, fleet, sign_in):
    fleet.work()
    form = {"aircraft": "N1", "component": "PUMP", "date": "2025-06-01", "kind": "unscheduled"}
    ok(fleet.upload("T", PAIR.replace("1e-4", "1e-6").replace("1e-5", "1e-4")))
    fleet.work()
    assert sign_in("maintenance")("/fleets/F/log-removal", position="L", **form).is_success
    ok(fleet.patch("components/VALVE", name="No part of the tree"))
    fleet.work()

    def causes(action):
        return {(e["actor"], e["caused_by"], e["request"]) for e in entries(client, action=action)}

    worker = "cutwatch:worker"
    assert causes("plan") == {(worker, "token:admin token", "POST /api/v1/fleets/F/trees")}
    assert causes("alert.open") == {(worker, "maintenance", "POST /fleets/F/log-removal")}


def test_a_records_history_has_what_belongs_to_it_and_leads_to_it(client, fleet, sign_in):
    ok(fleet.load("aircraft", "aircraft\nN10"))
    ok(fleet.send("DELETE", "aircraft/N10"))
    ok(fleet.remove())
    ok(fleet.patch("removals/1", finding="confirmed"))
    sign_in("viewer")

    assert {entry["subject"] for entry in entries(client, record="fleets/F/aircraft/N1")} == {
        "fleets/F/aircraft/N1",
        "fleets/F/aircraft/N1/utilization/2026-01-01",
        "fleets/F/removals/1",
    }
    assert entries(client, until=today()) == entries(client)
    assert entries(client, until="2020-01-01") == []
    page = client.get("/audit?fleet=F&action=removal&since=&actor=").text
    assert "<del>pending</del> → <ins>confirmed</ins>" in page
    assert "PATCH /api/v1/fleets/F/removals/1" in page
    links = set(re.findall(r'href="(/(?:fleets/|accounts)[^"]*)', client.get("/audit").text))
    assert "/fleets/F/removals/1" in links
    assert {link for link in links if not client.get(link).is_success} == set()


def test_the_database_refuses_to_change_history(fleet, database_url):
    fleet.work()
    with psycopg.connect(database_url, autocommit=True) as owner:
        history = ("audit_entries", "assessments", "assessment_series", "plans", "risk_profiles")
        for table in (*history, "what_ifs"):
            for change in ("UPDATE {} SET id = DEFAULT", "DELETE FROM {}", "TRUNCATE {} CASCADE"):
                with pytest.raises(RestrictViolation, match=f"{table} is append-only"):
                    owner.execute(change.format(table))
