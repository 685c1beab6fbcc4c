import html
import json
import re

from sqlalchemy import text

from app.database.sessions import transaction
from tests.support.expected import close
from tests.support.fleet_api import PAIR, ok

TWO_TOPS = """id,type,inputs,probability,description
X/1,and,A B,,Loss of both
X-1,or,B C,,
A,basic,,0.001,Left pump fails
B,basic,,0.01,
C,basic,,,
"""


def send_file(fleet, path, content, **data):
    return fleet.send("POST", path, data=data, files={"file": ("file.csv", content)})


def test_several_tops_become_trees_all_or_none_and_share_one_file(new_fleet):
    fleet = new_fleet("F")
    assert len(fleet.upload("T", TWO_TOPS).json()["errors"]) == 2
    tops = ok(send_file(fleet, "tree-tops", TWO_TOPS))["items"]
    assert [(t["top"], t["code"], t["event_count"], t["events_without_figure"]) for t in tops] == [
        ("X-1", "X-1", 2, 1),
        ("X/1", "X-1-2", 2, 0),
    ]
    trees = [{"top": top["top"], "code": top["code"], "severity": 2} for top in tops]
    for fault in ({"top": "NONE"}, {"code": "x-1"}):
        faulty = json.dumps([trees[0], trees[1] | fault])
        assert (
            send_file(fleet, "tree-batches", TWO_TOPS, trees=faulty).json()["errors"][0]["row"] == 2
        )
    assert fleet.get("trees")["items"] == []

    ok(send_file(fleet, "tree-batches", TWO_TOPS, trees=json.dumps(trees)))
    with transaction() as session:
        assert session.scalar(text("SELECT count(*) FROM file_contents")) == 1
        models = session.scalars(text("SELECT model FROM tree_revisions ORDER BY id"))
        assert [list(model["gates"]) for model in models] == [["X-1"], ["X/1"]]
    assert [top["known"] for top in ok(send_file(fleet, "tree-tops", TWO_TOPS))["items"]] == [1, 1]

    ok(fleet.patch("trees/X-1/events", event="B", probability=0.5))
    ok(fleet.post("trees/X-1/revisions", top="X/1"))
    fleet.work()
    assert fleet.get("trees/X-1")["analysis"]["probability"]["exact"] == close(0.0005)


def test_an_event_table_makes_a_revision_and_outlives_a_new_upload(new_fleet):
    fleet, table = new_fleet("F"), "event,rate,exposure\nC,1e-4,10 d\nB,,50\nZ,1e-3,"
    ok(fleet.upload("T", TWO_TOPS, top="X-1", event_model="linear"))
    outcome = ok(send_file(fleet, "trees/T/event-table", table))
    assert (outcome["revision"], outcome["updated"]) == (2, 2)
    assert "no event for: Z" in outcome["warnings"][0]
    assert fleet.send("GET", "trees/T/revisions/2/files/2").text == table
    for same in (table, fleet.send("GET", "trees/T/event-table?format=xlsx").content):
        assert ok(send_file(fleet, "trees/T/event-table", same))["revision"] == 2

    third = ok(fleet.upload("T", TWO_TOPS.replace("0.01,", "0.02,")))
    assert "carried over to 2 events" in third["notes"][0]
    fleet.work()
    changes = fleet.get("trees/T/revisions/3/changes")
    assert [event["fields"] for event in changes["events"]] == [
        [{"field": "probability", "before": 0.01, "after": 0.02}]
    ]
    assert changes["after"]["probability"]["exact"] == close(1 - 0.98 * 0.976)
    assert len(fleet.get("trees/T/revisions/3/changes", against=1)["events"]) == 2

    stated = ok(fleet.send("PUT", "trees/T/revisions/3/reference", json={"probability": "0.0440"}))
    assert stated["reconciliation"]["summary"].endswith("matches ours: rare event.")
    audit = ok(fleet.client.get("/api/v1/audit?action=tree.reference"))["items"]
    assert audit[0]["after"]["probability"] == "0.0440"

    for format in ("openpsa", "csv", "xlsx"):
        exported = fleet.send("GET", f"trees/T/revisions/3/export?format={format}")
        ok(fleet.upload(format, exported.content, event_model="linear"))
        fleet.work()
        assert fleet.get(f"trees/{format}")["analysis"]["probability"]["exact"] == close(0.04352)
    ok(fleet.upload("SLASH", TWO_TOPS, top="X/1"))
    assert "X/1" in fleet.send("GET", "trees/SLASH/revisions/1/export").headers["cutwatch-warnings"]
    assert "X/1" in str(fleet.get("trees/SLASH/revisions/1/exports")["items"][0]["warnings"])


def test_lost_links_and_choices_are_shown_and_a_link_can_be_removed(fleet, sign_in):
    fleet.work()
    ok(fleet.patch("trees/T/plan", added_events=[{"event": e, "reason": "why"} for e in "AB"]))
    post = sign_in("engineer")
    files = {"file": ("t.csv", PAIR.replace("A", "C"))}
    page = post("/fleets/F/upload-tree", files, code="T", severity="catastrophic")
    assert page.url.path == "/fleets/F/trees/T/revisions/2/changes"
    fleet.work()
    changes = fleet.get("trees/T/revisions/2/changes")
    assert [(c["events"], c["kept"]) for c in changes["choices"]] == [(["A"], False), (["B"], True)]
    assert [link["event"] for link in changes["links"]["lost"]] == ["A"]
    post("/fleets/F/trees/T/revisions/2/decision", verdict="adopt")
    page = fleet.client.get(page.url)
    assert "no longer in the tree" in fleet.client.get("/fleets/F/links?tree=t").text

    post(re.search(r'action="([^"]*/delete)"', page.text)[1])
    assert fleet.get("links")["items"] == []


def test_suggestions_are_saved_only_when_confirmed_and_an_exposure_lets_a_rate_in(fleet, sign_in):
    ok(fleet.upload("U", TWO_TOPS.replace("0.01,", "0.01,Valve sticks"), top="X/1"))
    rows = fleet.get("trees/U/link-suggestions", unlinked=True)["items"]
    assert [(r["suggestion"]["component"], r["suggestion"]["position"]) for r in rows] == [
        ("PUMP", "L"),
        ("VALVE", None),
    ]
    assert fleet.get("links", tree="u")["items"] == []
    post, links = sign_in("engineer"), [{"tree": "U", "event": "A", "component": "PUMP"}]
    refusal = fleet.post("links/batch", items=[*links, links[0] | {"event": "Z"}]).json()
    assert (refusal["errors"][0]["row"], fleet.get("links", tree="U")["items"]) == (2, [])
    assert "before it can use a field rate" in post("/fleets/F/trees/U/link", **links[0]).text

    typed = {"component:A": "pump", "exposure:A": "100", "component:B": "VALVE"}
    assert post("/fleets/F/trees/U/links", event="A", **typed).status_code == 200
    assert [link["event"] for link in fleet.get("links", tree="U")["items"]] == ["A"]
    assert [link["tree"] for link in fleet.get("links", component="pump", event="A")["items"]] == [
        "T",
        "U",
    ]
    assert fleet.post("links", **links[0], exposure=5).status_code == 422
    ok(fleet.post("trees/U/revisions", event_model="linear"))
    ok(fleet.remove())
    assert fleet.assessed("U")["top"]["probability"] == close(100 / 4000 * 0.01)


def test_the_upload_form_asks_about_an_ambiguous_number_and_keeps_the_file(new_fleet, sign_in):
    fleet, post = new_fleet("F"), sign_in("engineer")
    content = "id;type;inputs;rate;exposure\nTOP;or;A;;\nA;basic;;1e-6;1,500"
    form = {"code": "T", "severity": "critical"}
    page = post("/fleets/F/upload-tree", {"file": ("t.csv", content)}, **form).text
    assert re.search(r'id="about-decimal_mark">\s*<div[^>]*>choose this', page)

    key = html.unescape(re.search(r'name="held" value="([^"]+)"', page)[1])
    post("/fleets/F/upload-tree", **form, held=key, decimal_mark=",")
    assert fleet.get("trees/T/events")["items"][0]["exposure"] == 1.5
