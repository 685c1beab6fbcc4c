"""A channel that begins to listen hears of the alerts that are already open."""

from datetime import date

import pytest
from sqlalchemy import text

from app.alerts.new_channel import notify_of_missed_alerts
from app.database.sessions import transaction
from tests.notifications.channels import API
from tests.support.clock import on_day
from tests.support.fleet_api import PAIR, ok

BOTH = ["cut set A·B", "top event"]


@pytest.fixture
def in_breach(calm):
    """With two open alerts of medium risk."""
    ok(calm.remove())
    calm.work()
    return calm


def heard(fleet, receiver):
    """Returns the path and the alerts of each message since the last call."""
    fleet.work()
    posts = [post for post in receiver.posts if "alerts" in post.data]
    receiver.posts.clear()
    return [(post.path, sorted(each["subject"] for each in post.data["alerts"])) for post in posts]


def test_a_new_channel_hears_of_them_once_and_then_of_their_end(
    in_breach, client, new_webhook, receiver
):
    new_webhook("/first")
    in_breach.work()
    [post] = receiver.posts
    assert (post.data["already_open"], post.data["risk"]) == (True, "medium")
    assert "already open" in post.data["text"]
    assert heard(in_breach, receiver) == [("/first", BOTH)]

    new_webhook("/second")
    ok(client.patch(f"{API}/channels/1", json={"name": "Renamed", "least_risk": "high"}))
    notify_of_missed_alerts()
    assert heard(in_breach, receiver) == [("/second", BOTH)]

    ok(in_breach.patch("removals/1", void_reason="In error"))
    assert sorted(heard(in_breach, receiver)) == [("/first", BOTH), ("/second", BOTH)]
    new_webhook("/third")
    assert heard(in_breach, receiver) == []


@pytest.mark.parametrize(
    ("narrow", "wider"),
    [
        ({"enabled": False}, {"enabled": True}),
        ({"least_risk": "serious"}, {"least_risk": "medium"}),
        ({"fleet": "OTHER"}, {"fleet": None}),
        ({"fleet": "OTHER"}, {"fleet": "F"}),
    ],
)
def test_so_does_one_that_widens(
    in_breach, client, new_fleet, new_webhook, receiver, narrow, wider
):
    new_fleet("OTHER")
    new_webhook(**narrow)
    notify_of_missed_alerts()
    assert heard(in_breach, receiver) == []

    ok(client.patch(f"{API}/channels/1", json=wider))

    assert heard(in_breach, receiver) == [("/hook", BOTH)]


def test_one_that_was_off_hears_what_became_of_them(in_breach, client, new_webhook, receiver):
    new_webhook()
    assert heard(in_breach, receiver) == [("/hook", BOTH)]
    ok(client.patch(f"{API}/channels/1", json={"enabled": False}))
    for month in range(7, 11):
        ok(in_breach.remove(date=f"2025-{month:02}-01"))
    assert heard(in_breach, receiver) == []

    ok(client.patch(f"{API}/channels/1", json={"enabled": True}))
    in_breach.work()

    assert [post.data["risk"] for post in receiver.posts] == ["serious"]


def test_an_occurrence_reaches_it_whatever_its_least_risk(calm, new_webhook, receiver):
    ok(calm.upload("MILD", PAIR, "negligible"))
    calm.work()
    for event, position in (("A", "L"), ("B", "R")):
        ok(calm.post("links", tree="MILD", event=event, component="PUMP", position=position))
        ok(calm.remove(position=position, finding="confirmed"))
    assert "high" not in {alert["risk"] for alert in calm.alerts()}

    new_webhook(least_risk="high")
    calm.work()

    told = [alert["kind"] for post in receiver.posts for alert in post.data.get("alerts", [])]
    assert told == ["occurrence"]


def test_the_worker_tells_a_channel_that_was_never_told(in_breach, new_webhook, receiver):
    """As version 0.1.0 left a channel that was made after its alerts."""
    new_webhook(enabled=False)
    with transaction() as session:
        session.execute(text("UPDATE channels SET enabled = true"))

    notify_of_missed_alerts()
    notify_of_missed_alerts()

    assert heard(in_breach, receiver) == [("/hook", BOTH)]


def test_a_new_channel_hears_of_the_doubts_that_nobody_has_accepted(
    fleet, client, new_webhook, receiver
):
    with on_day(date(2026, 12, 1)):  # The fleet's last hours are of 1 January.
        fleet.work()
        [doubt] = fleet.get("status")["doubts"]
        new_webhook("/first", least_risk="high")
        ok(client.patch(f"{API}/channels/1", json={"name": "Renamed"}))
        ok(fleet.post(f"doubts/{doubt['id']}/acceptance", reason="Grounded"))
        new_webhook("/second")
        fleet.work()

    [post] = [post for post in receiver.posts if "doubts" in post.data]
    assert (post.path, post.data["already_open"]) == ("/first", True)
    assert [each["id"] for each in post.data["doubts"]] == [doubt["id"]]
