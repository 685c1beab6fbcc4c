"""What a job that kills every worker leaves. tests/database/test_worker.py counts real deaths."""

from app.reports.jobs import queue_due_reports
from tests.support.fleet_api import PAIR, ok
from tests.support.installation import ask, everything


def test_each_kind_of_work_is_marked_failed_with_the_reason(fleet, client, database_url, receiver):
    def give_up(task, deaths=3):
        counted = "UPDATE procrastinate_jobs SET attempts = %s WHERE task_name = %s RETURNING id"
        assert ask(database_url, counted, deaths, task)
        fleet.work()

    reason = "The worker died 3 times while working on it"
    hook = {"name": "MRO", "kind": "webhook", "url": receiver.url, "allow_private": True}
    ok(client.post("/api/v1/notifications/channels", json=hook))
    before = fleet.assessed()

    ok(fleet.remove())
    give_up("assess_fleet")
    blocked = fleet.get("trees/T/assessment")
    assert (blocked["status"], blocked["id"]) == ("blocked", before["id"])
    assert reason in blocked["problem"]
    [post] = [each for each in receiver.posts if "problem" in each.data]
    assert reason in post.data["text"]
    ok(fleet.remove(aircraft="N2"))
    assert fleet.assessed()["id"] > before["id"]

    ok(fleet.upload("T", PAIR))
    give_up("analyse_revision", deaths=5)
    assert "The worker died 5 times" in fleet.get("trees/T")["error"]

    large = "aircraft\n" + "\n".join(f"X{number:09}" for number in range(10_000))
    upload = ok(fleet.send("POST", "imports", files={"file": ("aircraft.csv", large)}))
    give_up("run_import")
    refused = fleet.get(f"imports/files/{upload['id']}")
    assert refused["status"] == "refused"
    assert reason in refused["preview"]["refusal"]

    ok(fleet.post("reports/schedules", frequency="monthly"))
    ask(database_url, "UPDATE report_schedules SET due_on = '2026-01-01'")
    queue_due_reports()
    give_up("make_report")
    assert reason in fleet.get("reports/schedules")["items"][0]["error"]

    ok(client.post("/api/v1/notifications/deliveries/1/send-again"))
    give_up("deliver")
    [again] = everything(client, "notifications/deliveries", state="pending")
    assert reason in again["last_error"]
    assert again["next_try_at"]
