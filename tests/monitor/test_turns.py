"""An assessment job works for one turn, and stands in for the jobs that wait behind it."""

import time
from types import SimpleNamespace

import pytest
from sqlalchemy import text
from sqlalchemy.orm import object_session

from app.assessments import assessing
from app.fleets.field_data import FieldData
from app.monitor import jobs
from tests.support.fleet_api import PAIR, ok
from tests.support.installation import ask


@pytest.fixture
def turn(fleet, database_url, monkeypatch):
    """Adds U and V, which the valve feeds. Runs a job with time for one tree, and names that."""
    for code in "UV":
        ok(fleet.upload(code, PAIR))
        ok(fleet.post("links", tree=code, event="A", component="VALVE"))
    fleet.work()
    [(fleet_id,)] = ask(database_url, "SELECT id FROM fleets")
    newest = "SELECT code FROM standings JOIN trees ON id = tree_id ORDER BY assessment_id DESC"

    def take():
        monkeypatch.setattr(jobs, "_TURN_SECONDS", 0)
        monkeypatch.setattr(jobs, "_LONGEST_SECONDS", 0)
        jobs.assess_fleet(fleet_id)
        return ask(database_url, newest)[0][0]

    return take


def stale(fleet):
    return {tree["tree"] for tree in fleet.get("status")["trees"] if not tree["up_to_date"]}


def test_one_job_is_left_for_as_long_as_a_tree_is_stale(fleet, turn, database_url):
    for component in ("PUMP", "VALVE", "PUMP"):
        ok(fleet.remove(component=component))

    for left in ({"U", "V"}, {"V"}, set()):
        turn()
        assert stale(fleet) == left
        assert len(ask(database_url, "SELECT id FROM procrastinate_jobs")) == bool(left)


@pytest.mark.parametrize(("written", "left"), [(False, set()), (True, {"T", "U", "V"})])
def test_a_turn_runs_over_its_time_only_while_no_job_waits(
    fleet, turn, database_url, monkeypatch, written, left
):
    assess = jobs.Turn.assess

    def with_a_write(own, tree):
        if written and tree.code == "T":
            ok(fleet.remove(aircraft="N2"))
        return assess(own, tree)

    ok(fleet.patch("", average_flight_hours=2))
    monkeypatch.setattr(jobs, "_TURN_SECONDS", 0)
    monkeypatch.setattr(jobs.Turn, "assess", with_a_write)
    jobs.assess_fleet(*ask(database_url, "SELECT id FROM fleets")[0])

    assert stale(fleet) == left


def test_a_tree_that_only_hours_moved_waits_for_the_others_but_not_for_ever(
    fleet, turn, database_url
):
    ok(fleet.remove(date="2026-02-01", aircraft_hours=1100))
    assert turn() == "T"
    ok(fleet.remove())
    assert turn() == "T"

    ask(database_url, "UPDATE trees SET stale_since = stale_since - interval '21 s'")
    ok(fleet.remove())
    assert [turn(), turn(), turn()] == ["U", "V", "T"]


def test_a_write_during_a_turn_keeps_its_job(fleet, turn, monkeypatch):
    assess = jobs.Turn.assess

    def with_a_write(*arguments):
        monkeypatch.setattr(jobs.Turn, "assess", assess)
        ok(fleet.remove(aircraft="N2"))
        return assess(*arguments)

    ok(fleet.remove())
    monkeypatch.setattr(jobs.Turn, "assess", with_a_write)
    turn()

    assert stale(fleet) == {"T"}
    assert fleet.assessed()["rates"]["PUMP"]["count"] == 2


def test_a_query_that_fails_for_one_tree_blocks_no_other(fleet, turn, monkeypatch):
    assess = jobs.Turn.assess

    def failing_for_t(own, tree):
        if tree.code == "T":
            object_session(tree).execute(text("SELECT 1 / 0"))
        return assess(own, tree)

    monkeypatch.setattr(jobs.Turn, "assess", failing_for_t)
    ok(fleet.patch("", average_flight_hours=2))
    fleet.work()

    assert stale(fleet) == {"T"}
    assert "internal error" in fleet.get("trees/T/assessment")["problem"]


def test_a_query_that_fails_while_trees_are_worked_on_together_blocks_only_its_own(
    fleet, turn, monkeypatch
):
    caveats_of = assessing.caveats_of

    def failing_for_u(monitored, data, model):
        dividing = text("SELECT 1 / (:code <> 'U')::int")
        object_session(monitored.tree).execute(dividing, {"code": monitored.tree.code})
        return caveats_of(monitored, data, model)

    monkeypatch.setattr(assessing, "caveats_of", failing_for_u)
    ok(fleet.patch("", average_flight_hours=2))
    fleet.work()

    assert stale(fleet) == {"U"}


@pytest.mark.parametrize(("ahead", "read", "seconds"), [(2, 2, 60), (1, 2, 60), (3, 3, 0)])
def test_how_many_trees_are_worked_on_together_changes_no_figure(
    fleet, turn, monkeypatch, ahead, read, seconds
):
    def reassessed():
        for hours in (3, 2):
            ok(fleet.patch("", average_flight_hours=hours))
            fleet.work()
        when = {"id": None, "assessed_at": None}
        return [fleet.get(f"trees/{code}/assessment") | when for code in "TUV"]

    ok(fleet.remove(component="VALVE"))
    together = reassessed()
    monkeypatch.setattr(assessing, "_AHEAD", ahead)
    monkeypatch.setattr(assessing, "_READ_TOGETHER", read)
    monkeypatch.setattr(assessing, "_AHEAD_SECONDS", seconds)

    assert reassessed() == together
    assert stale(fleet) == set()


def test_an_estimate_that_fails_blocks_only_the_trees_that_it_feeds(fleet, turn, monkeypatch):
    signs = FieldData.signs

    def failing_for_the_valve(data, component, **how):
        assert component.code != "VALVE"
        return signs(data, component, **how)

    monkeypatch.setattr(FieldData, "signs", failing_for_the_valve)
    ok(fleet.patch("", average_flight_hours=2))
    fleet.work()

    assert stale(fleet) == {"U", "V"}


def test_a_tree_that_cannot_be_stored_blocks_no_other(fleet, turn, database_url, monkeypatch):
    def failing_for_u(session, _, assessment, __):
        dividing = "SELECT 1 / (code <> 'U')::int FROM trees WHERE id = :tree"
        session.execute(text(dividing), {"tree": assessment.tree_id})

    monkeypatch.setattr("app.monitor.storing.review_hazards", failing_for_u)
    [(before,)] = ask(database_url, "SELECT count(*) FROM assessments")

    ok(fleet.patch("", risk_profile="882e-equipment"))
    fleet.work()

    assert stale(fleet) == {"U"}
    assert "internal error" in fleet.get("trees/U/assessment")["problem"]
    assert ask(database_url, "SELECT count(*) FROM assessments") == [(before + 2,)]


def test_urgent_trees_are_stored_before_those_that_can_wait_are_begun(fleet, turn, monkeypatch):
    assess, seen = jobs.Turn.assess, {}

    def looking(own, tree):
        seen[tree.code] = stale(fleet)
        return assess(own, tree)

    ok(fleet.remove(date="2026-02-01", aircraft_hours=1100))
    monkeypatch.setattr(jobs.Turn, "assess", looking)
    fleet.work()

    assert (seen["T"], seen["U"]) == ({"T", "U", "V"}, {"U", "V"})


@pytest.mark.parametrize(
    ("waiting", "arriving", "pauses"), [(4, 0, 0), (5, 0, 1), (5, 2, 3), (5, 99, 5)]
)
def test_a_turn_waits_out_a_burst_of_writes_but_not_for_ever(
    fleet, turn, monkeypatch, waiting, arriving, pauses
):
    slept = []

    def sleep(seconds):
        slept.append(seconds)
        if len(slept) <= arriving:
            ok(fleet.remove())

    for _ in range(waiting):
        ok(fleet.remove())
    monkeypatch.setattr(jobs, "time", SimpleNamespace(sleep=sleep, monotonic=time.monotonic))
    turn()

    assert len(slept) == pauses
    assert stale(fleet) == set()
    assert fleet.assessed()["rates"]["PUMP"]["count"] == waiting + min(arriving, pauses)
