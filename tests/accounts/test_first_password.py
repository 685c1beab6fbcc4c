"""The password that an installation begins with opens nothing but the form that changes it."""

import pytest

from app.accounts.service import ensure_first_admin, set_password
from app.audit.service import COMMAND_LINE
from app.database.sessions import transaction
from tests.support.fixtures import PASSWORD, csrf_token
from tests.support.fleet_api import ok


def sign_in_first(client, chosen=None, address="/sign-in"):
    with transaction() as session:
        username, password = ensure_first_admin(session, chosen)
    form = {"username": username, "password": password}
    page = client.post(address, data=form | {"csrf_token": csrf_token(client.get("/sign-in"))})
    return page, password


@pytest.mark.parametrize("chosen", [None, "from the settings"])
def test_it_must_be_changed_before_anything_else(client, chosen):
    page, first = sign_in_first(client, chosen, "/sign-in?next=/accounts")
    form = {"csrf_token": csrf_token(page)}
    assert (page.url.path, "Choose your own password" in page.text) == ("/password", True)
    for address in ("/", "/audit", "/exports/audit.csv", "/changes"):
        assert client.get(address).url.path == "/password"
    refused = client.post("/accounts/new-token", data=form | {"name": "MRO", "role": "admin"})
    assert refused.url.path == "/password"
    assert len(ok(client.get("/api/v1/tokens"))["items"]) == 1

    form["current_password"] = first
    same = client.post(page.url, data=form | {"password": first})
    assert (same.status_code, "must differ" in same.text) == (422, True)
    assert client.post(page.url, data=form | {"password": PASSWORD}).url.path == "/accounts"
    assert client.get("/").url.path == "/"


def test_the_demo_lets_it_stand_but_only_while_it_is_the_demo(client):
    client.app.state.is_demo = True
    try:
        assert sign_in_first(client)[0].url.path == "/"
    finally:
        client.app.state.is_demo = False
    assert client.get("/").url.path == "/password"


def test_a_password_set_from_the_command_line_is_the_admins_own(client):
    with transaction() as session:
        ensure_first_admin(session)
        set_password(session, COMMAND_LINE, "admin", PASSWORD)
    form = {"username": "admin", "password": PASSWORD}
    form["csrf_token"] = csrf_token(client.get("/sign-in"))
    assert client.post("/sign-in", data=form).url.path == "/"
