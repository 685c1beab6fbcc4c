"""Reloading the page that answers a form does the form's work no second time."""

import re

import pytest

from tests.support.fleet_api import ok

WEBHOOK = {"name": "MRO", "url": "https://mro.test/hook", "least_risk": "low"}


def writes(client):
    return [entry["id"] for entry in ok(client.get("/api/v1/audit?limit=1000"))["items"]]


def reload(client, page):
    """Sends the last request again, as a browser does."""
    request = page.request
    headers = {name: value for name, value in request.headers.items() if name == "content-type"}
    return client.request(request.method, request.url, content=request.read(), headers=headers)


@pytest.mark.parametrize(
    ("address", "form"),
    [
        ("/accounts/new-token", {"name": "MRO", "role": "viewer"}),
        ("/notifications/new/webhook", WEBHOOK),
        ("/notifications/channels/1/rotate-secret", {}),
    ],
)
def test_a_new_secret_is_made_once_and_shown_once(client, sign_in, address, form):
    ok(client.post("/api/v1/notifications/channels", json=WEBHOOK | {"kind": "webhook"}))
    page = sign_in("admin")(address, **form)
    secret, before = re.search(r">((cw|whsec)_[^<]+)", page.text)[1], writes(client)

    again = reload(client, page)

    assert (again.status_code, writes(client)) == (200, before)
    assert secret not in again.text
    assert secret not in page.history[0].headers["set-cookie"] + str(page.url)


def test_a_secret_that_was_never_shown_is_not_shown_to_the_next_user(client, sign_in):
    post_form = sign_in("admin")
    client.follow_redirects = False
    assert post_form("/accounts/new-token", name="MRO", role="viewer").status_code == 303
    client.follow_redirects = True

    sign_in("viewer")
    ok(client.patch("/api/v1/users/viewer", json={"role": "admin"}))

    assert "Copy the token" not in client.get("/accounts").text


def links(post_form):
    return post_form("/fleets/F/trees/T/links", event="B", **{"component:B": "VALVE"})


def life_table(post_form):
    lives = {"file": ("lives.csv", "state,hours\nF,300\nF,700\nS,1000")}
    return post_form("/fleets/F/components/VALVE/life-table", lives)


def two_trees(post_form):
    table = "id,type,inputs,probability\nX,or,A,\nY,or,B,\nA,basic,,1e-9\nB,basic,,1e-9"
    picking = post_form("/fleets/F/upload-tree", {"file": ("two.csv", table)}, severity="marginal")
    chosen = {"code:X": "X", "code:Y": "Y", "severity:X": "marginal", "severity:Y": "marginal"}
    return post_form(str(picking.url), top=["X", "Y"], **chosen)


@pytest.mark.parametrize("send", [links, life_table, two_trees])
def test_a_form_that_answers_with_its_outcome_changes_nothing_the_second_time(
    fleet, client, sign_in, send
):
    post_form = sign_in("engineer")
    fleet.work()
    at_first = writes(client)
    page = send(post_form)
    saved = writes(client)

    reload(client, page)

    assert writes(client) == saved != at_first
