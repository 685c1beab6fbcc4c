import pytest
from fastapi.testclient import TestClient
from pydantic import HttpUrl
from sqlalchemy import text

from app.database.sessions import transaction
from app.kit.errors import CutwatchError
from app.settings import Settings
from app.web.middleware import is_allowed_host
from tests.support.fixtures import PASSWORD, csrf_token


def test_only_addresses_and_our_own_names_are_served(monkeypatch):
    monkeypatch.setenv("CUTWATCH_ALLOWED_HOSTS", "Web, *.hangar.example")
    monkeypatch.setenv("CUTWATCH_PUBLIC_URL", "https://cutwatch.example:8443/")
    names = tuple(Settings().host_names)
    ours = ["192.0.2.7:8000", "[::1]:80", "web:8000", "a.hangar.example", "Cutwatch.example."]
    others = ["other.example", "127.0.0.1.other.example", "cutwatch.example.other.example", ""]
    others += ["myhangar.example", "other.example/.hangar.example", "web:80@other.example", "[web"]

    assert [host for host in ours + others if is_allowed_host(host, names)] == ours


@pytest.mark.parametrize(
    ("name", "value"),
    [("ALLOWED_HOSTS", "https://a.example"), ("ALLOWED_HOSTS", "a:80"), ("TRUSTED_PROXIES", "*")],
)
def test_a_setting_that_could_never_match_is_refused(monkeypatch, name, value):
    monkeypatch.setenv(f"CUTWATCH_{name}", value)

    with pytest.raises(CutwatchError, match=f"CUTWATCH_{name}: "):
        Settings()


def test_a_refused_host_is_told_which_setting_to_change(client):
    for path in ("/sign-in", "/api/v1/fleets", "/static/icon.svg"):
        refused = client.get(path, headers={"Host": "other.example"})
        assert (refused.status_code, "CUTWATCH_ALLOWED_HOSTS" in refused.text) == (400, True)
        assert client.get(path, headers={"Host": "localhost:8000"}).status_code == 200


def test_only_a_trusted_proxy_is_believed(client, sign_in, monkeypatch):
    sign_in("viewer")
    # The first address is the client's own claim; the proxy has added the one that it saw.
    forwarded = {"X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.1, 192.0.2.2"}

    def through(peer):
        visitor = TestClient(client.app, client=(peer, 1), follow_redirects=False)
        form = {"username": "viewer", "csrf_token": csrf_token(visitor.get("/sign-in"))}
        visitor.headers.update(forwarded)
        signed_in = visitor.post("/sign-in", data=form | {"password": PASSWORD})
        visitor.post("/sign-in", data=form | {"password": "a wrong guess"})
        with transaction() as session:
            throttled = session.scalar(text("SELECT address FROM failed_sign_ins ORDER BY id DESC"))
        return (
            throttled,
            signed_in.headers["Set-Cookie"].partition("; ")[2],
            "Strict-Transport-Security" in signed_in.headers,
            visitor.get("/audit/").headers["Location"],
        )

    plain = "HttpOnly; Path=/; SameSite=lax"
    secure = f"{plain}; Secure"
    assert through("127.0.0.1") == ("192.0.2.2", secure, True, "https://testserver/audit")
    assert through("192.0.2.9") == ("192.0.2.9", plain, False, "http://testserver/audit")

    monkeypatch.setattr(client.app.state.settings, "public_url", HttpUrl("https://a.example"))
    assert client.get("/sign-in").headers["Set-Cookie"].endswith(secure)
