import socket
from contextlib import contextmanager
from functools import partial

import pytest
from sqlalchemy.orm import Session

from app.database.sessions import engine
from tests.fuzzing.target import Target
from tests.support.fleet_api import ok
from tests.support.records import add_records
from tests.support.route_walk import Caller


def _site_records(client):
    """No job runs after this, so the channel's message is never sent."""

    def created(path, **body):
        return ok(client.post(f"/api/v1/{path}", json=body))["id"]

    hook = {"name": "Hook", "kind": "webhook", "url": "https://receiver.invalid/"}
    channel = created("notifications/channels", **hook)
    user = {"username": "planner", "role": "engineer", "password": "a long password"}
    ok(client.post("/api/v1/users", json=user))
    return {
        "channel_id": channel,
        "delivery_id": created(f"notifications/channels/{channel}/test"),
        "token_id": created("tokens", name="Spare", role="viewer"),
    }


@contextmanager
def _within(connection):
    options = {"expire_on_commit": False, "join_transaction_mode": "create_savepoint"}
    with Session(connection, **options) as session:
        yield session
        session.commit()


@pytest.fixture
def target(client, worn, monkeypatch):
    """A fleet with records of every kind. All requests share one connection, to be undone."""
    admin = Caller(client, "admin", authorities=["Component Acquisition Executive"])
    ids = add_records(worn.api, admin) | _site_records(client)

    def no_contact(*address, **_):
        raise AssertionError(f"A request tried to reach {address}")

    # libpq has sockets of its own.
    monkeypatch.setattr(socket.socket, "connect", no_contact)
    monkeypatch.setattr(socket, "getaddrinfo", no_contact)
    with engine().connect() as connection:
        for opener in ("transaction", "snapshot"):
            monkeypatch.setattr(f"app.web.access.{opener}", partial(_within, connection))
        yield Target(admin, ids, connection)
