import time

from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import text

from app.database.sessions import transaction
from tests.support.fleet_api import PAIR, ok
from tests.support.receivers import receiving


def scrape(client):
    """By the name, less its prefix, and then the values of the labels."""
    families = text_string_to_metric_families(client.get("/metrics").raise_for_status().text)
    return {
        (sample.name.removeprefix("cutwatch_"), *sample.labels.values()): sample.value
        for family in families
        for sample in family.samples
    }


def timed(write):
    """The moments between which it was stored."""
    before = time.time()
    ok(write())
    return before, time.time()


def assert_lag_is_the_age_of(client, write):
    asked = time.time()
    lag = scrape(client)["assessment_lag_seconds", "F"]
    assert asked - write[1] <= lag <= time.time() - write[0]


def test_lag_is_the_age_of_the_oldest_write_that_an_assessment_lacks(client, fleet):
    fleet.work()
    ok(fleet.remove(component="VALVE"))  # It feeds no tree.
    assert scrape(client)["assessment_lag_seconds", "F"] == 0
    time.sleep(0.3)

    first = timed(fleet.remove)
    seen = "UPDATE standings SET log_position = :position"
    with transaction() as session:
        position = session.scalar(text("SELECT log_position FROM fleets"))
    time.sleep(0.3)
    second = timed(lambda: fleet.remove(aircraft="N2"))
    assert_lag_is_the_age_of(client, first)

    # As when an assessment that began between the two writes ends.
    with transaction() as session:
        session.execute(text(seen), {"position": position})
    assert_lag_is_the_age_of(client, second)

    fleet.work()
    assert scrape(client)["assessment_lag_seconds", "F"] == 0


def test_the_gauges_follow_trees_jobs_alerts_and_deliveries(client, fleet, new_fleet):
    new_fleet("EMPTY")
    fleet.work()
    before = scrape(client)
    with receiving() as receiver:
        receiver.status = 500
        hook = {"name": "MRO", "kind": "webhook", "url": receiver.url, "allow_private": True}
        ok(client.post("/api/v1/notifications/channels", json=hook))
        ok(fleet.upload("U", PAIR.replace("1e-4", "")))
        ok(fleet.remove())
        ok(fleet.upload("V", PAIR.replace("1e-4", "1e-2")))
        with transaction() as session:
            session.execute(text("UPDATE procrastinate_events SET at = at - interval '1 hour'"))
        waiting = scrape(client)
        fleet.work()
    done = scrape(client)

    assert (waiting["trees", "F", "recalculating"], waiting["trees", "F", "analysing"]) == (1, 2)
    assert (waiting["queue_jobs", "analysis"], waiting["queue_jobs", "report"]) == (2, 0)
    assert 3600 < waiting["queue_oldest_job_seconds", "analysis"] < 3660
    assert (done["trees", "F", "current"], done["trees", "F", "blocked"]) == (2, 1)
    assert done["alerts", "F", "open"] == len(fleet.get("alerts", state="open")["items"]) > 0
    assert done["alerts", "EMPTY", "open"] == done[("workers",)] == 0
    assert done["failed_deliveries", "pending"] == len(receiver.posts) > 0
    assert done["queue_jobs", "delivery"] == 0  # The next try is not due yet.
    route = ("POST", "/api/v1/fleets/{fleet}/removals")
    for counted in (
        ("http_requests_total", *route, "201"),
        ("http_request_duration_seconds_count", *route),
    ):
        assert done[counted] == before.get(counted, 0) + 1
