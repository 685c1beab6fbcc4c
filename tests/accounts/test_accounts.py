import pytest
from sqlalchemy import text

from app.accounts.service import ensure_first_admin
from app.database.sessions import transaction
from tests.support.fixtures import PASSWORD, csrf_token
from tests.support.fleet_api import ok


def test_a_limit_names_real_fleets_and_no_admin(client, new_fleet, sign_in):
    new_fleet("F")
    for wrong in (
        {"role": "admin"},
        {"fleets": ["G"]},
        {"fleets": []},
        {"expires_at": "2020-01-01"},
    ):
        token = {"name": "MRO", "role": "viewer", "fleets": ["F"]} | wrong
        assert client.post("/api/v1/tokens", json=token).status_code == 422, wrong

    post_form, ticked = sign_in("admin"), {"role": "viewer", "fleet-1": "on"}
    post_form("/accounts/new-user", username="ana", password=PASSWORD, **ticked)
    post_form("/accounts/new-token", name="MRO", expires_at="2100-01-31", **ticked)
    token = ok(client.get("/api/v1/tokens"))["items"][-1]
    assert (token["fleets"], token["expires_at"]) == (["F"], "2100-01-31T00:00:00Z")
    assert 'name="fleet-1" checked' in client.get("/accounts/users/ana").text

    def change(**body):
        return client.patch("/api/v1/users/ana", json=body)

    assert ok(change(role="engineer"))["fleets"] == ["F"]
    assert change(role="admin").status_code == 422
    assert ok(change(role="admin", fleets=None))["fleets"] is None


def test_a_token_expires(client):
    token = {"name": "MRO", "role": "viewer", "expires_at": "2100-01-01"}
    headers = {"Authorization": f"Bearer {ok(client.post('/api/v1/tokens', json=token))['token']}"}
    ok(client.get("/api/v1/fleets", headers=headers))

    with transaction() as session:
        session.execute(text("UPDATE api_tokens SET expires_at = now() WHERE name = 'MRO'"))

    refused = client.get("/api/v1/fleets", headers=headers)
    assert (refused.status_code, "expired" in refused.text) == (401, True)


def test_maintenance_may_import_the_log_but_not_the_fleet(fleet, bearer):
    def status(table):
        files = {"file": ("t.csv", "aircraft,date,total_hours\nN1,2026-02-01,1100")}
        return fleet.send(
            "POST", f"imports/{table}", files=files, headers=bearer("maintenance")
        ).status_code

    assert (status("utilization"), status("aircraft")) == (200, 403)


def test_a_form_with_no_csrf_token_is_refused(client, sign_in):
    sign_in("admin")
    for address in ("/password", "/sign-in"):
        for data in ({}, {"csrf_token": "wrong"}):
            assert client.post(address, data=data).status_code == 403, address


def test_the_api_ignores_a_session_cookie(client, sign_in):
    sign_in("admin")
    assert client.get("/api/v1/fleets", headers={"Authorization": ""}).status_code == 401


def test_a_revoked_token_stops_working(client):
    issued = ok(client.post("/api/v1/tokens", json={"name": "MRO", "role": "viewer"}))
    headers = {"Authorization": f"Bearer {issued['token']}"}
    ok(client.get("/api/v1/fleets", headers=headers))

    ok(client.delete(f"/api/v1/tokens/{issued['id']}"))

    assert client.get("/api/v1/fleets", headers=headers).status_code == 401


def expire_sessions(client, post_form):
    with transaction() as session:
        session.execute(text("UPDATE browser_sessions SET expires_at = now()"))


@pytest.mark.parametrize(
    "end",
    [
        expire_sessions,
        lambda client, post_form: post_form("/sign-out"),
        lambda client, post_form: client.patch("/api/v1/users/viewer", json={"active": False}),
        lambda client, post_form: post_form(
            "/password", current_password=PASSWORD, password="another long one"
        ),
    ],
)
def test_a_session_ends_on_the_server(client, sign_in, end):
    post_form = sign_in("viewer")
    cookie = {"Cookie": f"cutwatch_session={client.cookies['cutwatch_session']}"}
    assert client.get("/", headers=cookie).url.path == "/"

    end(client, post_form)

    assert client.get("/", headers=cookie).url.path == "/sign-in"


def try_sign_in(client, username, password, address="/sign-in"):
    form = {
        "username": username,
        "password": password,
        "csrf_token": csrf_token(client.get("/sign-in")),
    }
    return client.post(address, data=form, follow_redirects=False)


def test_sign_in_returns_only_to_a_page_of_ours(client, sign_in):
    sign_in("viewer")
    for wanted, reached in (
        ("/audit", "/audit"),
        ("//elsewhere.invalid", "/"),
        ("/%5Celsewhere", "/"),
    ):
        assert (
            try_sign_in(client, "Viewer", PASSWORD, f"/sign-in?next={wanted}").headers["location"]
            == reached
        )


def test_the_first_password_is_made_up_anew_until_it_is_used(client):
    def start():
        with transaction() as session:
            return ensure_first_admin(session)

    first, second = start(), start()

    assert try_sign_in(client, *first).status_code == 401
    assert try_sign_in(client, *second).status_code == 303
    assert start() is None


def test_the_last_admin_cannot_step_down(client, sign_in):
    sign_in("admin")
    assert client.patch("/api/v1/users/admin", json={"role": "viewer"}).status_code == 409


def test_no_secret_is_stored(client, sign_in):
    sign_in("admin")
    secrets = [
        PASSWORD,
        client.headers["Authorization"].split()[1],
        client.cookies["cutwatch_session"],
    ]
    with transaction() as session:
        tables = ("users", "api_tokens", "browser_sessions", "audit_entries")
        stored = str([session.execute(text(f"SELECT * FROM {table}")).all() for table in tables])

    assert "admin token" in stored
    assert not [secret for secret in secrets if secret in stored]
