"""Drives the outbox and reads its log."""

from sqlalchemy import text

from app.database.sessions import transaction
from app.fleets.service import get_fleet
from app.notifications.outbox import notify
from tests.support.fleet_api import ok

API = "/api/v1/notifications"


def log(client, **params):
    return ok(client.get(f"{API}/deliveries", params=params))["items"]


def skip_the_wait(fleet):
    with transaction() as session:
        session.execute(text("UPDATE procrastinate_jobs SET scheduled_at = now()"))
    fleet.work()


def announce_something():
    with transaction() as session:
        [delivery] = notify(session, get_fleet(session, "F"), "news", "News", "Text", {})
    return delivery.id
