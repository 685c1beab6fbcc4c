import hashlib
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import delete, select, text, update
from sqlalchemy.exc import IntegrityError

from app.clock import today
from app.database.sessions import transaction
from app.models.notifications import Attachment
from app.models.reports import ArchivedReport, Schedule
from app.reports.jobs import make_report, queue_due_reports
from tests.support.fleet_api import ok
from tests.support.receivers import receiving
from tests.support.reports import pdf_text

WEEK = timedelta(weeks=1)


def change_schedules(**values):
    with transaction() as session:
        session.execute(update(Schedule).values(**values))


def missed(weeks):
    """Moves the schedules back, and gives the day on which they fell due."""
    change_schedules(
        covers_from=Schedule.covers_from - weeks * WEEK, due_on=Schedule.due_on - weeks * WEEK
    )
    with transaction() as session:
        return session.scalar(select(Schedule.due_on)).isoformat()


def queued():
    with transaction() as session:
        count = "SELECT count(*) FROM procrastinate_jobs WHERE queue_name = 'report'"
        return session.scalar(text(count))


def test_two_workers_send_one_report_after_downtime(fleet, client, new_fleet):
    fleet.assessed()
    schedule = ok(fleet.post("reports/schedules", frequency="weekly"))
    assert fleet.post("reports/schedules", frequency="weekly").status_code == 409
    queue_due_reports()
    assert queued() == 0

    due = missed(weeks=3)
    with receiving() as receiver, ThreadPoolExecutor() as workers:
        channel = {"name": "Hook", "kind": "webhook", "url": receiver.url, "allow_private": True}
        ok(client.post("/api/v1/notifications/channels", json=channel))
        list(workers.map(lambda _: queue_due_reports(), range(2)))
        assert queued() == 1
        list(workers.map(lambda _: make_report(schedule["id"], due), range(2)))
        fleet.work()
        assert sum("report" in post.data for post in receiver.posts) == 1

    [report] = fleet.get("reports")["items"]
    monday = today() - timedelta(days=today().weekday())
    assert report["period_start"] == str(monday - 3 * WEEK)
    assert report["period_end"] == str(monday - timedelta(days=1))
    assert fleet.get("reports/schedules")["items"][0]["due_on"] == str(monday + WEEK)
    path = f"reports/{report['id']}/file"
    content = fleet.send("GET", path).content
    assert hashlib.sha256(content).hexdigest() == report["sha256"]
    assert new_fleet("OTHER").send("GET", path).status_code == 404
    with transaction() as session:
        assert session.scalars(select(Attachment.content)).all() == [content]
    with pytest.raises(IntegrityError, match="append-only"), transaction() as session:
        session.execute(delete(ArchivedReport))


def test_a_scheduled_report_shows_the_end_of_its_period(fleet, days_ago):
    monday = today() - timedelta(days=today().weekday())
    with days_ago((today() - monday).days + 1) as sunday:
        for tree in (None, "T"):
            ok(fleet.post("reports/schedules", frequency="weekly", tree=tree))
        ok(fleet.remove())
        fleet.assessed()
    ok(fleet.remove(date="2025-07-01"))
    assert fleet.assessed()["top"]["probability"] == pytest.approx(5e-9, rel=1e-3)
    queue_due_reports()
    fleet.work()

    reports = fleet.get("reports")["items"]
    assert [(each["period_end"], each["up_to_date"]) for each in reports] == [
        (str(sunday), True)
    ] * 2
    for report in reports:
        words = pdf_text(fleet.send("GET", f"reports/{report['id']}/file").content)
        assert f"Figures as of the end of {sunday}" in words
        assert ("2.50e-9" in words, "5.00e-9" in words) == (True, False)


def test_a_cancelled_query_is_a_failure_and_no_outage(fleet, monkeypatch):
    def too_slow(session, *_):
        session.execute(text("SET LOCAL statement_timeout = 1; SELECT pg_sleep(1)"))

    monkeypatch.setattr("app.reports.jobs.fleet_report", too_slow)
    schedule = ok(fleet.post("reports/schedules", frequency="weekly"))
    make_report(schedule["id"], missed(weeks=1))

    assert "internal error" in fleet.get("reports/schedules")["items"][0]["error"]


def test_a_failure_is_shown_and_tried_again(fleet, client, sign_in):
    post = sign_in("engineer")
    post("/fleets/F/reports/schedules/new", tree="T", frequency="weekly", format="xlsx")
    [schedule] = fleet.get("reports/schedules")["items"]
    make_report(schedule["id"], missed(weeks=1))
    assert "Tree T has no finished analysis" in client.get("/fleets/F/reports").text

    fleet.assessed()
    queue_due_reports()
    fleet.work()
    page = client.get("/fleets/F/reports").text
    assert "failed" not in page
    assert f"F-T-r1-report-{fleet.get('reports')['items'][0]['period_end']}.xlsx" in page
    after = post(f"/fleets/F/reports/schedules/{schedule['id']}/remove").text
    assert "No report is scheduled" in after
    assert "F-T-r1-report" in after
