from concurrent.futures import ThreadPoolExecutor, wait

from sqlalchemy import text

from app.accounts import service
from app.accounts.browser_sessions import Browser
from app.audit.service import COMMAND_LINE
from app.database.sessions import transaction
from app.web import live
from tests.support.fixtures import PASSWORD
from tests.support.fleet_api import ok
from tests.support.route_walk import Caller, Route
from tests.support.server import wait_until


def is_signed_in(client, cookie, **headers):
    headers["Cookie"] = f"cutwatch_session={cookie}"
    return client.get("/password", headers=headers, follow_redirects=False).status_code == 200


def let_pass(minutes):
    with transaction() as session:
        back = f"- interval '{minutes} minutes'"
        times = f"last_used_at = last_used_at {back}, expires_at = expires_at {back}"
        session.execute(text(f"UPDATE browser_sessions SET {times}"))


def test_a_session_ends_after_2_idle_hours_or_12_in_all(client):
    busy, left_open = Caller(client, "viewer").cookie, Caller(client, "engineer").cookie
    busy_lives, left_open_lives = [], []

    for _ in range(7):
        let_pass(110)
        busy_lives.append(is_signed_in(client, busy))
        left_open_lives.append(is_signed_in(client, left_open, **{"HX-Request": "true"}))

    assert busy_lives == [True] * 6 + [False]
    assert left_open_lives == [True] + [False] * 6


def test_users_end_their_own_sessions_and_admins_anybodys(client):
    viewer, other, admin = (Caller(client, role) for role in ("viewer", "engineer", "admin"))
    cookies = [viewer.cookie]
    for _ in range(2):
        viewer.sign_in()
        cookies.append(viewer.cookie)

    def ids(name):
        return sorted(s["id"] for s in ok(client.get(f"/api/v1/users/{name}/sessions"))["items"])

    def alive():
        return [is_signed_in(client, cookie) for cookie in (*cookies, other.cookie)]

    page = viewer.send(Route("GET", "/sessions")).text
    assert (page.count("/sessions/end?only="), page.count("this session")) == (2, 1)
    for session_id in (ids("engineer")[0], ids("viewer")[0]):
        viewer.send(Route("POST", f"/sessions/end?only={session_id}"))
    assert alive() == [False, True, True, True]
    viewer.send(Route("POST", "/sessions/end"))
    assert alive() == [False, False, True, True]
    admin.send(Route("POST", "/accounts/users/viewer/sessions/end"))
    assert alive() == [False, False, False, True]
    assert client.delete("/api/v1/users/engineer/sessions").status_code == 204
    assert alive() == [False] * 4
    entries = ok(client.get("/api/v1/audit"))["items"]
    actors = [entry["actor"] for entry in entries if entry["action"] == "user.end_sessions"]
    assert actors == ["token:admin token", "admin", "viewer", "viewer"]

    for change in ({"password": PASSWORD}, {"active": False}):
        viewer.sign_in()
        assert is_signed_in(client, viewer.cookie)
        ok(client.patch("/api/v1/users/viewer", json=change))
        ok(client.patch("/api/v1/users/viewer", json={"active": True}))
        assert not is_signed_in(client, viewer.cookie)


def test_a_password_that_changes_while_it_is_checked_starts_no_session(sign_in, monkeypatch):
    sign_in("viewer")
    check = service.password_matches

    def change_meanwhile(*given):
        with transaction() as session:
            service.set_password(session, COMMAND_LINE, "viewer", "another password")
        return check(*given)

    monkeypatch.setattr(service, "password_matches", change_meanwhile)
    with transaction() as session:
        assert service.sign_in(session, "viewer", PASSWORD, Browser("", "")) is None


def test_an_open_stream_ends_with_its_session(client, monkeypatch):
    monkeypatch.setattr(live, "RECHECK_SECONDS", 0)
    monkeypatch.setattr(live, "HEARTBEAT_SECONDS", 0.05)
    viewer, relay = Caller(client, "viewer"), client.app.state.relay

    with ThreadPoolExecutor() as thread:
        stream = thread.submit(viewer.send, Route("GET", "/changes"))
        try:
            wait_until(lambda: relay._pages)
            assert not wait([stream], 0.6).done
            client.delete("/api/v1/users/viewer/sessions")
            assert stream.result(10).text.endswith("event: changed\ndata: changed\n\n")
        finally:
            monkeypatch.setattr(relay, "_closed", True)
