from datetime import timedelta

from sqlalchemy import text

from app.clock import today
from app.database.sessions import transaction
from app.monitor.jobs import reassess_due_trees, resume_stale_trees
from tests.support.fleet_api import ok

EITHER = "id,type,inputs,rate\nTOP,or,A B,\nA,basic,,1e-6\nB,basic,,1e-4"


def signs(assessment):
    assert all(sign["message"] in assessment["warnings"] for sign in assessment["signs"])
    return {sign["kind"]: sign["events"] for sign in assessment["signs"]}


def test_drift_names_an_event_that_now_belongs_in_the_plan(fleet):
    ok(fleet.upload("T", EITHER))
    assert signs(fleet.assessed()) == {}

    ok(fleet.remove())
    assert signs(fleet.assessed()) == {"drift": ["A"]}

    ok(fleet.patch("trees/T/plan", added_events=[{"event": "A", "reason": "Drifted"}]))
    assert signs(fleet.assessed()) == {}


def test_a_rate_is_above_design_only_once_its_lower_bound_is(fleet):
    # In 4,000 h the lower bound is 8.9e-5 with two failures, and 2.0e-4 with three.
    found = []
    for day in ("2025-01-10", "2025-06-01", "2025-12-01"):
        ok(fleet.remove(date=day, finding="confirmed", position="L"))
        found.append(signs(fleet.assessed()).get("above_design"))
    assert found == [None, None, ["A"]]


def test_system1s_wear_out_is_reported_when_a_constant_rate_hides_it(system1):
    def hidden():
        found = system1.assessed("SYS1")["signs"]
        return "LRU-A" in [s["component"] for s in found if s["kind"] == "hidden_wear_out"]

    assert not hidden()
    ok(system1.patch("components/LRU-A", rate_method="mtbf"))
    assert hidden()


def test_old_hours_are_reported_until_newer_ones_arrive(fleet):
    def stale():
        return [each for each in fleet.assessed()["warnings"] if "days old" in each]

    ok(fleet.load("utilization", f"aircraft,date,total_hours\nN1,{today()},1100"))
    assert "from 2026-01-01: N2." in stale()[0]

    recent = today() - timedelta(days=45)
    ok(fleet.load("utilization", f"aircraft,date,total_hours\nN2,{recent},1100"))
    assert stale() == []


def set_standing(assignment):
    with transaction() as session:
        session.execute(text(f"UPDATE standings SET {assignment}"))


def test_each_day_and_each_new_version_assess_again_once(fleet):
    ids = [fleet.assessed()["id"]]
    for assignment in (
        "problem = NULL",
        "attempted_on = attempted_on - 1",
        "software_version = ''",
    ):
        set_standing(assignment)
        reassess_due_trees()
        reassess_due_trees()
        ids.append(fleet.assessed()["id"])
    assert [each - ids[0] for each in ids] == [0, 0, 1, 2]


def test_a_stale_tree_whose_job_was_lost_is_assessed_all_the_same(fleet):
    fleet.assessed()
    ok(fleet.remove())
    with transaction() as session:
        session.execute(text("DELETE FROM procrastinate_jobs"))

    resume_stale_trees()

    assert fleet.assessed()["rates"]["PUMP"]["count"] == 1


def test_an_assessment_that_missed_its_day_is_not_current(fleet):
    fleet.assessed()
    set_standing("attempted_on = attempted_on - 2")
    assert not fleet.get("trees/T/assessment")["up_to_date"]


def test_a_rolling_window_forgets_old_removals(fleet):
    ok(fleet.remove())
    ok(fleet.load("utilization", f"aircraft,date,total_hours\nN1,{today()},2000"))
    assert fleet.assessed()["rates"]["PUMP"]["count"] == 1

    ok(fleet.patch("trees/T/plan", window_months=6))
    assert fleet.assessed()["rates"]["PUMP"]["count"] == 0
