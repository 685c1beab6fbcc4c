import math
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import select, text

from app.audit.service import COMMAND_LINE
from app.changes.unit_of_work import changing
from app.database.sessions import transaction
from app.fleets.removals.schemas import RemovalIn
from app.fleets.removals.service import log_removal
from app.kit.lru import LockedLRUCache
from app.models.fleets import Fleet
from app.monitor import pipeline
from tests.support.expected import close
from tests.support.fleet_api import PAIR, ok
from tests.support.server import wait_until


def pair(rate_a, rate_b=1e-5):
    return close(math.expm1(-rate_a) * math.expm1(-rate_b))


WRITES = {
    "removal": lambda f: f.remove(date="2025-07-01"),
    "failure": lambda f: f.post("failures", aircraft="N1", component="PUMP", date="2025-07-01"),
    "finding": lambda f: f.patch("removals/1", finding="confirmed"),
    "voiding": lambda f: f.patch("removals/1", void_reason="wrong aircraft"),
    "moved to another component": lambda f: f.patch("removals/1", component="VALVE"),
    "hours": lambda f: f.post("utilization", aircraft="N1", date="2026-02-01", total_hours=1100),
    "hours deleted": lambda f: f.send("DELETE", "aircraft/N1/utilization/2026-01-01"),
    "hours on another component's removal": lambda f: f.remove(
        component="VALVE", date="2026-02-01", aircraft_hours=1120
    ),
    "log start": lambda f: f.patch("aircraft/N2", log_start="2025-07-01"),
    "link": lambda f: f.post("links", tree="T", event="B", component="VALVE"),
    "unlink": lambda f: f.send("DELETE", "links/1"),
    "method": lambda f: f.patch("components/PUMP", rate_method="mtbf"),
    "positions": lambda f: f.patch("components/PUMP", positions=["L", "R", "C"]),
    "plan": lambda f: f.patch("trees/T/plan", use_upper_bound=True),
    "profile": lambda f: f.patch("", risk_profile="882e-equipment"),
    "flight length": lambda f: f.patch("", average_flight_hours=2),
    "severity": lambda f: f.patch("trees/T", severity="marginal"),
    "revision": lambda f: f.upload("T", PAIR),
    "import": lambda f: f.load("removals", "aircraft,component,date,kind\nN2,PUMP,2025-03-01,U"),
}


def test_every_write_that_affects_a_tree_makes_it_stale_until_it_is_assessed(fleet):
    ok(fleet.remove())
    last = fleet.assessed()
    for name, write in WRITES.items():
        ok(write(fleet))

        stale = fleet.get("trees/T/assessment")
        assert (stale["up_to_date"], stale["id"]) == (False, last["id"]), name
        last = fleet.assessed()
        assert last["id"] > stale["id"], name
        if name in ("voiding", "moved to another component", "unlink"):
            ok(fleet.patch("removals/1", void_reason=None, component="PUMP"))
            ok(fleet.post("links", tree="T", event="A", component="PUMP"))
            last = fleet.assessed()


def test_only_affected_trees_are_assessed_again(fleet):
    ok(fleet.upload("OTHER", PAIR))
    ok(fleet.post("links", tree="OTHER", event="A", component="VALVE"))
    before = fleet.assessed("OTHER")["id"]

    ok(fleet.remove(aircraft_hours=400))

    assert fleet.get("trees/OTHER/assessment")["up_to_date"]
    assert fleet.assessed("OTHER")["id"] == before
    assert fleet.assessed()["top"]["probability"] == pair(1 / 4000)


def test_a_tree_not_yet_assessed_has_no_figures(fleet):
    assessment = fleet.get("trees/T/assessment")
    assert (assessment["up_to_date"], assessment["top"], assessment["status"]) == (
        False,
        None,
        "analysing",
    )


def test_a_write_during_an_assessment_leaves_the_tree_stale(fleet, monkeypatch):
    estimate = pipeline.estimate_rates

    def with_a_write(*arguments):
        monkeypatch.setattr(pipeline, "estimate_rates", estimate)
        ok(fleet.remove(aircraft="N2"))
        return estimate(*arguments)

    fleet.assessed()
    ok(fleet.remove())
    monkeypatch.setattr(pipeline, "estimate_rates", with_a_write)
    pipeline.assess_trees(fleet_id=1, tree_ids=[1])

    between = fleet.get("trees/T/assessment")
    assert (between["up_to_date"], between["top"]["probability"]) == (False, pair(1 / 4000))
    assert fleet.assessed()["top"]["probability"] == pair(2 / 4000)


def test_a_link_made_while_a_removal_is_uncommitted_includes_it(fleet):
    fleet.assessed()
    removal = RemovalIn(aircraft="N1", component="VALVE", date="2025-06-01", kind="unscheduled")

    def someone_waits():
        with transaction() as session:
            return session.scalar(text("SELECT count(*) FROM pg_locks WHERE NOT granted"))

    with ThreadPoolExecutor() as thread:
        with transaction() as session:
            with changing(session, COMMAND_LINE, session.scalar(select(Fleet))) as change:
                log_removal(change, removal)
            linking = thread.submit(fleet.post, "links", tree="T", event="B", component="VALVE")
            wait_until(someone_waits, seconds=20)
        ok(linking.result())

    assert fleet.assessed()["top"]["probability"] == pair(1e-4, 1 / 2000)


@pytest.mark.parametrize("options", [{"dry_run": True}, {}])
def test_an_import_that_saves_nothing_leaves_trees_current(fleet, options):
    before = fleet.assessed()
    aircraft = "N1" if options else "UNKNOWN"
    fleet.load(
        "removals",
        f"aircraft,component,date,kind\nN2,PUMP,2025-03-01,U\n{aircraft},PUMP,2025-03-01,U",
        **options,
    )

    assert fleet.get("trees/T/assessment") == before
    assert fleet.get("removals")["items"] == []


def test_missing_probabilities_block_the_assessment_and_keep_the_alerts(fleet):
    ok(fleet.upload("T", PAIR.replace("1e-5", "1e-2")))
    assert len(fleet.alerts(state="open")) == 2

    ok(fleet.upload("T", PAIR.replace("1e-5,1 h", ",")))

    assert len(fleet.alerts(state="open")) == 2
    assessment = fleet.get("trees/T/assessment")
    assert (assessment["up_to_date"], assessment["status"]) == (False, "blocked")
    assert "no probability or rate: B" in assessment["problem"]


def test_one_corrupt_tree_is_reported_and_holds_up_no_other(fleet, monkeypatch):
    ok(fleet.upload("U", PAIR))
    fleet.work()
    # As in a new worker, which has yet to read the plan.
    monkeypatch.setattr("app.plans.plan_cache._kept", LockedLRUCache(1, len))
    with transaction() as session:
        session.execute(text("SET LOCAL session_replication_role = replica"))
        session.execute(text("UPDATE plans SET selection = '{}' WHERE tree_id = 1"))
    ok(fleet.patch("", average_flight_hours=2))

    assert fleet.assessed("U")["top"]["probability"] == close(
        math.expm1(-2e-4) * math.expm1(-2e-5) / 2
    )
    broken = fleet.get("trees/T/assessment")
    assert not broken["up_to_date"]
    assert "internal error" in broken["problem"]
