"""Alerts around their thresholds, and in people's hands."""

import html
import re

import pytest
from sqlalchemy import text

from app.accounts.service import create_user
from app.audit.service import COMMAND_LINE
from app.clock import today
from app.core.roles import Role
from app.database.sessions import transaction
from tests.assessments.test_forecast import crossing_in, live
from tests.support.fixtures import PASSWORD
from tests.support.fleet_api import PAIR, ok
from tests.support.profiles import judge_by_objective_alone
from tests.support.receivers import receiving


@pytest.fixture
def receiver():
    with receiving() as receiver:
        yield receiver


@pytest.fixture
def channel(client, receiver):
    webhook = {"name": "MRO", "kind": "webhook", "url": receiver.url, "allow_private": True}
    created = ok(client.post("/api/v1/notifications/channels", json=webhook))
    return f"/api/v1/notifications/channels/{created['id']}"


@pytest.fixture
def worn(worn):
    judge_by_objective_alone(worn.api)
    return worn


@pytest.fixture
def move_to(fleet):
    """Puts the top event at a figure, and gives its latest alert. The objective is 1e-8."""
    judge_by_objective_alone(fleet)
    ok(fleet.upload("T", PAIR.replace("1e-4", "1e-9").replace("1e-5", "1e-1")))
    ok(fleet.remove())

    def move(figure):
        # One removal in 4,000 unit hours, and B at 1 − exp(−0.1).
        ratio = figure / (2.5e-4 * 0.0951626)
        ok(fleet.load("links", f"tree,event,component,position,mode_ratio\nT,A,PUMP,L,{ratio:.6e}"))
        return next(iter(fleet.alerts(kind="top")), None)

    return move


def told(receiver):
    """The messages, but for those about the fleet's overdue hours."""
    return [post for post in receiver.posts if "doubts" not in post.data]


def subjects(receiver):
    return [post.data["subject"] for post in told(receiver)]


def events(fleet, alert):
    return [each["event"] for each in fleet.get(f"alerts/{alert['id']}/timeline")["items"]]


def button(client, page, path):
    """Where an acknowledge button of that page posts to."""
    action = f'action="(/fleets/F/alerts/{path}/acknowledge[^"]*)"'
    return html.unescape(re.search(action, client.get(f"/fleets/F{page}").text)[1])


def test_a_figure_that_oscillates_is_one_alert_that_tells_of_each_breach(
    fleet, move_to, channel, receiver, client, sign_in
):
    assert move_to(0.99e-8) is None
    for figure in (1.01e-8, 0.99e-8, 1.02e-8, 0.91e-8):
        alert = move_to(figure)
        assert (alert["state"], alert["recovering"]) == ("open", figure < 1e-8)
        assert alert["probability"] == pytest.approx(figure, rel=1e-4, abs=0)
        assert fleet.assessed()["top"]["breach"] == (figure > 1e-8)

    assert len(fleet.alerts(kind="top")) == 1
    assert subjects(receiver) == [
        "F T: medium risk, 2 alerts opened",
        "F T: medium risk, 2 alerts escalated",
    ]
    sign_in("viewer")
    for page in ("", "/trees/T", "/alerts", f"/alerts/{alert['id']}"):
        assert "recovering" in client.get(f"/fleets/F{page}").text.lower()

    assert move_to(0.89e-8)["state"] == "cleared"
    assert subjects(receiver)[2:] == ["F T: 2 alerts cleared"]
    assert events(fleet, alert) == ["opened", "recovering", "raised again", "recovering", "cleared"]
    assert "no longer in breach" in client.get("/fleets/F/alerts?state=cleared").text
    assert "No active alert" in client.get("/fleets/F/alerts").text


def test_a_month_just_below_clears_it(move_to):
    move_to(1.01e-8)
    move_to(0.99e-8)
    with transaction() as session:
        session.execute(
            text("UPDATE alerts SET marks = jsonb_build_object('breach', current_date - 31)")
        )

    assert "has stayed below" in move_to(0.98e-8)["cleared_because"]


def test_each_level_escalates_once_and_whoever_was_told_gets_the_all_clear(
    fleet, move_to, channel, receiver, client
):
    alert = move_to(2e-6)  # 1C and 1B are both high.
    ok(fleet.patch(f"alerts/{alert['id']}", state="acknowledged"))
    assert move_to(1.01e-5)["state"] == "open"
    ok(fleet.patch(f"alerts/{alert['id']}", state="acknowledged"))

    seen = [move_to(figure) for figure in (0.99e-5, 1.01e-5, 0.8e-5, 1.01e-5)]
    assert [(each["cell"], each["state"]) for each in seen] == [
        ("1C", "acknowledged"),
        ("1B", "acknowledged"),
        ("1C", "acknowledged"),
        ("1B", "open"),
    ]

    ok(client.patch(channel, json={"least_risk": "high"}))
    move_to(2e-8)
    move_to(1e-9)
    assert subjects(receiver) == [
        "F T: high risk, 2 alerts opened",
        *["F T: high risk, 2 alerts escalated"] * 2,
        "F T: 2 alerts cleared",
    ]


def test_an_aircraft_that_breaches_again_opens_its_acknowledged_alert(worn):
    def state_at(aircraft, figure):
        worn.with_b(figure / worn.left_pumps()[aircraft])
        alert = live(worn)["aircraft"]
        ok(worn.api.patch(f"alerts/{alert['id']}", state="acknowledged"))
        return alert["state"]

    # While N3 goes in and out, N1 stays in breach.
    for aircraft in ("N1", "N3"):
        states = [state_at(aircraft, figure) for figure in (1.01e-8, 0.99e-8, 1.01e-8)]
        assert states == ["open", "acknowledged", "open"]


def test_a_forecast_that_hovers_at_the_horizon_stays_one_alert(worn):
    seen = []
    for days in (360, 375, 360):
        crossing_in(worn, days)
        seen.append(live(worn)["aircraft_forecast"])

    assert [(each["id"], each["recovering_since"]) for each in seen] == [
        (seen[0]["id"], since) for since in (None, str(today()), None)
    ]
    assert events(worn.api, seen[0]) == ["opened", "recovering", "raised again"]
    crossing_in(worn, 420)
    assert live(worn) == {}


def test_a_tree_that_can_no_longer_be_assessed_says_so_once(fleet, channel, receiver):
    fleet.work()
    for _ in range(2):
        ok(fleet.upload("T", PAIR.replace("1e-5,1 h", ",")))
        fleet.work()
    ok(fleet.upload("T", PAIR))
    fleet.work()

    assert subjects(receiver) == ["F T can no longer be assessed", "F T is assessed again"]
    assert "B" in told(receiver)[0].data["problem"]


def test_acknowledging_assigning_and_commenting(fleet, move_to, new_fleet, client, sign_in):
    new_fleet("OTHER")
    with transaction() as session:
        for name in ("away", "left"):
            create_user(session, COMMAND_LINE, name, Role.ENGINEER, PASSWORD)
        session.execute(text("UPDATE users SET fleets = '{OTHER}' WHERE username = 'away'"))
        session.execute(text("UPDATE users SET active = false WHERE username = 'left'"))
    post, alert = sign_in("engineer"), move_to(2e-8)
    path = f"alerts/{alert['id']}"
    page = f"/fleets/F/{path}"

    for name in ("away", "left", "unknown"):
        assert fleet.patch(path, assignee=name, state="acknowledged").status_code == 422
    assert fleet.get(path)["state"] == "open"
    assert "Assigned" in post(f"{page}/assign", assignee="engineer").text
    assert [each["id"] for each in fleet.alerts(assignee="engineer")] == [alert["id"]]
    mine = client.get("/fleets/F/alerts?mine=on&risk=").text
    assert ("top event" in mine, "cut set A·B" in mine) == (True, False)

    assert "&lt;b&gt;Seal" in post(page, text="<b>Seal").text
    assert post(page, text=" ").status_code == 422
    assert fleet.post(f"{path}/comments", text="").status_code == 422
    ok(fleet.post(f"{path}/comments", text="Shop agrees"))
    assert "Acknowledge all 2" in client.get("/fleets/F/alerts").text
    done = post(button(client, "/alerts", "of/T"))
    assert (done.url.path, done.text.count("acknowledged by engineer")) == ("/fleets/F/alerts", 2)
    assert ok(fleet.post("alerts/acknowledge", tree="T"))["items"] == []
    assert ok(fleet.patch(path, state="acknowledged"))["assignee"] == "engineer"
    assert ok(fleet.patch(path, assignee=None))["assignee"] is None

    timeline = fleet.get(f"{path}/timeline")["items"]
    assert [(each["event"], each["actor"], each["text"]) for each in timeline[1:]] == [
        ("assigned", "engineer", None),
        ("commented", "engineer", "<b>Seal"),
        ("commented", "token:admin token", "Shop agrees"),
        ("acknowledged", "engineer", None),
        ("assigned", "token:admin token", None),
    ]
    assert client.get(f"/api/v1/fleets/OTHER/{path}").status_code == 404


def test_a_button_does_not_acknowledge_an_escalation_that_its_page_did_not_show(
    fleet, move_to, client, sign_in
):
    post, path = sign_in("engineer"), move_to(2e-8)["id"]
    buttons = [button(client, page, path) for page in ("", "/trees/T", f"/alerts/{path}")]
    buttons.append(button(client, "/alerts", "of/T"))
    move_to(2e-5)

    for refused in map(post, buttons):
        assert (refused.status_code, "Escalated" in refused.text) == (409, True)
    assert {each["state"] for each in fleet.alerts()} == {"open"}

    again = button(client, "/alerts", path)
    move_to(2.1e-5)  # A new figure alone is no escalation.
    assert post(again).status_code == 200
    assert fleet.get(f"alerts/{path}")["state"] == "acknowledged"


def test_acknowledging_all_leaves_and_names_an_alert_that_opened_since(
    fleet, move_to, client, sign_in
):
    move_to(2e-8)
    post = sign_in("engineer")
    all_shown = button(client, "/alerts", "of/T")
    tree = PAIR.replace("TOP,and,A B", "TOP,or,G C,,\nG,and,A B").replace("1e-5", "1e-1")
    ok(fleet.upload("T", tree + "C,basic,,2e-8,1 h\n"))
    ok(fleet.patch("trees/T/plan", pareto=1))
    fleet.work()

    told = post(all_shown)
    assert {each["subject"]: each["state"] for each in fleet.alerts()} == {
        "top event": "acknowledged",
        "cut set A·B": "acknowledged",
        "cut set C": "open",
    }
    assert told.status_code == 409
    assert all(words in told.text for words in ("cut set C", "Opened", "2 alerts"))


def test_a_forecast_is_not_acknowledged_for_a_much_sooner_day_than_was_shown(worn, client, sign_in):
    crossing_in(worn, 300)
    post, path = sign_in("engineer"), live(worn)["aircraft_forecast"]["id"]
    shown = button(client, "/alerts", path)
    crossing_in(worn, 250)

    assert live(worn)["aircraft_forecast"]["escalated_at"] is None
    assert post(shown).status_code == 409
    assert live(worn)["aircraft_forecast"]["state"] == "open"


def test_a_long_list_of_aircraft_is_folded(worn, client, sign_in):
    fleet, names = worn.api, [f"X{n}" for n in range(12)]
    ok(fleet.load("aircraft", "aircraft\n" + "\n".join(names)))
    hours = "".join(f"{name},2026-01-01,100\n" for name in names)
    ok(fleet.load("utilization", f"aircraft,date,total_hours\n{hours}"))
    worn.with_b(1e-1)
    alert = max(fleet.alerts(), key=lambda each: len(each["aircraft"]))
    sign_in("viewer")

    page = client.get(f"/fleets/F/alerts/{alert['id']}").text
    shown, folded = page.split('<details id="more-aircraft">')
    counts = [part.count("/fleets/F/aircraft/") for part in (shown, folded)]
    assert counts == [10, len(alert["aircraft"]) - 10]
