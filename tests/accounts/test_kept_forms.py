"""A form that is sent after its sign-in has expired."""

import re
from html import unescape

import pytest
from sqlalchemy import text

from app.database.sessions import transaction
from tests.support.fixtures import PASSWORD, csrf_token
from tests.support.fleet_api import ok

LOG = "/fleets/F/log-removal"
REASON = 'Seal "B" <leaks>\r\n& drips ½'
REMOVAL = {
    "aircraft": "N1",
    "component": "PUMP",
    "position": "L",
    "date": "2025-06-01",
    "kind": "unscheduled",
    "reason": REASON,
}


def run(statement):
    with transaction() as session:
        result = session.execute(text(statement))
        return result.all() if result.returns_rows else None


def expire():
    run("UPDATE browser_sessions SET expires_at = now()")


def sign_in_at(client, page, username):
    form = {"username": username, "password": PASSWORD, "csrf_token": csrf_token(page)}
    return client.post(page.url, data=form)


def send(client, page, files=None, **typed):
    action, inside = re.search(r'<form class="card".*?action="(.*?)"(.*)', page.text, re.S).groups()
    hidden = re.findall(r'type="hidden" name="(.*?)" value="(.*?)"', inside, re.S)
    data = {name: unescape(value) for name, value in hidden} | typed
    return client.post(unescape(action), data=data, files=files)


def removals(fleet):
    return [each["reason"] for each in fleet.get("removals")["items"]]


@pytest.fixture
def post_late(fleet, sign_in):
    post_form = sign_in("admin")
    expire()
    return post_form


def test_it_is_saved_once_after_the_next_sign_in(fleet, client, post_late):
    asked = post_late(LOG, **REMOVAL)
    assert (asked.url.path, "What you typed is kept" in asked.text) == ("/sign-in", True)
    mistyped = client.post(asked.url, data={"csrf_token": csrf_token(asked), "username": "admin"})
    kept = sign_in_at(client, mistyped, "admin")
    assert ("It is not saved yet" in kept.text, removals(fleet)) == (True, [])

    assert send(client, kept).status_code == 200
    again = send(client, kept)

    assert removals(fleet) == [REASON]
    assert (again.status_code, "has been sent already" in again.text) == (409, True)
    assert client.get(kept.url).status_code == 404


def test_it_is_kept_when_the_user_has_signed_in_again_in_another_tab(fleet, client, post_late):
    sign_in_at(client, client.get("/sign-in"), "admin")

    send(client, post_late(LOG, **REMOVAL))

    assert removals(fleet) == [REASON]


def test_htmx_is_sent_to_sign_in_with_it(client, post_late):
    client.headers["HX-Request"] = "true"
    answer = post_late("/fleets/F/trees/T/plan?preview", reason="A draft")
    del client.headers["HX-Request"]

    kept = sign_in_at(client, client.get(answer.headers["HX-Redirect"]), "admin")

    assert 'action="/fleets/F/trees/T/plan?preview"' in kept.text
    assert 'name="reason" value="A draft"' in kept.text


def test_a_user_who_is_limited_to_the_fleet_gets_it_back(fleet, client, sign_in):
    post_form = sign_in("maintenance")
    ok(client.patch("/api/v1/users/maintenance", json={"fleets": ["F"]}))
    expire()

    send(client, sign_in_at(client, post_form(LOG, **REMOVAL), "maintenance"))

    assert removals(fleet) == [REASON]


def test_another_user_neither_sees_nor_sends_it(fleet, client, post_late, sign_in):
    key = post_late(LOG, **REMOVAL).url.params["next"].partition("=")[2]
    post_form = sign_in("engineer")

    page = client.get("/kept-form", params={"key": key})

    assert (page.status_code, "Seal" in page.text) == (404, False)
    assert post_form(LOG, **REMOVAL, kept_form_key=key).status_code == 409
    # The first user's old page, in the browser that the second now uses.
    assert post_late(LOG, **REMOVAL).status_code == 403
    assert (removals(fleet), len(run("SELECT id FROM kept_forms"))) == ([], 1)


def test_it_needs_both_the_cookie_and_the_token_of_its_page(client, post_late):
    answers = [client.post(LOG, data=REMOVAL | token) for token in ({}, {"csrf_token": "wrong"})]
    client.cookies.clear()
    answers.append(post_late(LOG, **REMOVAL))

    assert ["Your form was not saved" in each.text for each in answers] == [True] * 3
    assert run("SELECT id FROM kept_forms") == []


def test_a_session_that_was_ended_on_purpose_keeps_nothing(fleet, client, sign_in):
    post_form = sign_in("engineer")
    ok(client.delete("/api/v1/users/engineer/sessions"))

    assert "Your form was not saved" in post_form(LOG, **REMOVAL).text
    assert run("SELECT id FROM kept_forms") == []


def test_passwords_are_typed_again_and_nothing_is_stored_in_plain(client, post_late):
    post_late("/password", current_password=PASSWORD, password="a secret new one")
    assert run("SELECT id FROM kept_forms") == []
    asked = post_late("/accounts/new-user", username="newcomer", role="viewer", password="x" * 12)
    [(stored,)] = run("SELECT encode(encrypted_content, 'escape') FROM kept_forms")

    kept = sign_in_at(client, asked, "admin")

    assert "newcomer" not in stored
    assert ("x" * 12 in kept.text, "Type the password again" in kept.text) == (False, True)
    send(client, kept, password=PASSWORD)
    assert ok(client.get("/api/v1/users/newcomer"))["role"] == "viewer"


def test_files_are_chosen_again(fleet, client, post_late):
    files = {"file": ("one.csv", "id,type,inputs,probability\nTOP,or,A,\nA,basic,,1e-9")}
    asked = post_late("/fleets/F/upload-tree", files, code="NEW", severity="marginal")

    kept = sign_in_at(client, asked, "admin")

    assert "Choose one.csv again" in kept.text
    send(client, kept, files)
    assert fleet.get("trees/NEW")["severity"] == "marginal"


def test_it_is_kept_for_a_day_and_only_the_last_20_are(client, post_late):
    for _ in range(22):
        asked = post_late(LOG, **REMOVAL)
    assert len(run("SELECT id FROM kept_forms")) == 20

    run("UPDATE kept_forms SET created_at = now() - interval '25 hours'")

    assert sign_in_at(client, asked, "admin").status_code == 404
