import math

import pytest

from tests.support.expected import close
from tests.support.fleet_api import ok
from tests.support.open_forms import OpenForm
from tests.support.route_walk import Caller

# Three single failures, so that shares and coverage are 60, 30 and 10 %.
TREE = """id,type,inputs,probability
TOP,or,A B C,
A,basic,,6e-9
B,basic,,3e-9
C,basic,,1e-9
"""
PAGE = "/fleets/F/trees/T/plan"


def test_a_preview_stores_nothing_and_a_save_makes_one_version(fleet, client, sign_in):
    ok(fleet.upload("T", TREE))
    fleet.work()
    post = sign_in("engineer")
    before = fleet.get("trees/T/plan")
    draft = {"version": before["version"], "pareto": "0.5", "was": ["A", "B"], "tick": [*"ABC"]}

    added = [{"event": "C", "reason": "Shared supply"}]
    preview = ok(fleet.post("trees/T/plan/preview", pareto=0.5, added_events=added))
    assert (preview["events"], preview["coverage"]) == (["A", "C"], close(0.7))
    assert "<strong>70.0 %</strong>" in post(f"{PAGE}?preview", **draft).text
    mistyped = post(f"{PAGE}?preview", **draft | {"pareto": "80"}).text
    assert ("Pareto: " in mistyped, 'id="coverage"' in mistyped) == (True, False)
    for wrong in ({}, {"reason": "x", "choices": "["}, {"reason": "x", "tick": "Z"}):
        assert post(PAGE, **draft | wrong).status_code == 422
    assert fleet.get("trees/T/plan") == before

    assert post(PAGE, **draft, reason="Shared supply").status_code == 200
    saved = fleet.get("trees/T/plan")
    assert (saved["version"], saved["selection"]) == (before["version"] + 1, preview)
    assert saved["parameters"]["added_events"] == added
    assert post(PAGE, **draft, reason="From an old page").status_code == 409

    post(PAGE, was=["A", "C"], tick="C", reason="Redesigned")
    parameters = fleet.get("trees/T/plan")["parameters"]
    assert parameters["added_events"] == added
    assert parameters["dropped_events"] == [{"event": "A", "reason": "Redesigned"}]
    post(PAGE, was="C", tick="A", reason="Back to the ranking")
    plan = fleet.get("trees/T/plan")
    assert plan["parameters"]["added_events"] == plan["parameters"]["dropped_events"] == []
    assert math.isclose(plan["selection"]["coverage"], 0.6)
    assert "Back to the ranking" in client.get("/api/v1/audit").text

    sign_in("viewer")
    page = client.get(PAGE).text
    assert ("60.0 %" in page, "Save as" in page) == (True, False)


@pytest.fixture
def engineer(fleet, client):
    ok(fleet.upload("T", TREE))
    fleet.work()
    return Caller(client, "engineer")


def parameters(fleet, *names):
    stored = fleet.get("trees/T/plan")["parameters"]
    return tuple(stored[name] for name in names)


def test_a_draft_is_carried_over_to_a_version_that_someone_made_meanwhile(fleet, engineer):
    mine, theirs = OpenForm(engineer, PAGE), [{"event": "A", "reason": "Theirs"}]
    ok(fleet.patch("trees/T/plan", horizon_months=6, review_months=3, dropped_events=theirs))

    refused = mine.send(review_months="24", was=["A", "B"], tick=[*"ABC"], reason="Mine")
    assert refused.status_code == 409
    assert "token:admin token" in refused.text
    assert "Yours replaces it: 24" in refused.text
    assert parameters(fleet, "review_months", "added_events") == (3, [])

    assert mine.send().status_code == 303
    assert parameters(fleet, "horizon_months", "review_months") == (6, 24)
    ours = [{"event": "C", "reason": "Mine"}]
    assert parameters(fleet, "added_events", "dropped_events") == (ours, theirs)


def test_a_preview_while_typing_keeps_a_draft_whose_version_is_outdated(fleet, client, engineer):
    fields = OpenForm(engineer, PAGE).fields | {"was": ["A", "B"], "tick": [*"ABC"]}
    ok(fleet.patch("trees/T/plan", horizon_months=6))

    headers = {"Cookie": f"cutwatch_session={engineer.cookie}", "HX-Request": "true"}
    preview = client.post(f"{PAGE}?preview", data=fields, headers=headers).text
    assert '<span class="chip">added</span>' in preview
    assert "on an outdated version" in preview


def test_a_new_revision_is_told_to_the_editor_and_to_if_match(fleet, engineer):
    mine, tag = OpenForm(engineer, PAGE), fleet.send("GET", "trees/T/plan").headers["etag"]
    ok(fleet.upload("T", TREE.replace("C", "D"), pareto=0.95))
    fleet.work()

    late = fleet.send("PATCH", "trees/T/plan", json={"pareto": 0.8}, headers={"If-Match": tag})
    assert (late.status_code, "by token:admin token" in late.text) == (412, True)
    refused = mine.send(was=["A", "B"], tick=["B", "C"], reason="Mine")
    assert (refused.status_code, "has no event C" in refused.text) == (409, True)
    assert mine.send().status_code == 303
    assert parameters(fleet, "pareto", "added_events") == (0.95, [])
    assert parameters(fleet, "dropped_events") == ([{"event": "A", "reason": "Mine"}],)
