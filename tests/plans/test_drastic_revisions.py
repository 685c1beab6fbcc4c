"""A drastic revision waits for a decision, and any earlier revision or plan can be restored."""

import pytest

from tests.support.expected import close
from tests.support.fleet_api import PAIR, ok

UNRELATED = "id,type,inputs,rate,exposure\nLAMP,and,X Y,,\nX,basic,,1e-4,1 h\nY,basic,,1e-5,1 h\n"
# Events A and B as in PAIR, and a weak branch beside them.
BRANCHED = """id,type,inputs,rate,exposure
TOP,or,BOTH SPARE,,
BOTH,and,A B,,
SPARE,and,C D,,
A,basic,,1e-4,1 h
B,basic,,1e-5,1 h
C,basic,,1e-7,100 h
D,basic,,1e-6,1 h
"""
SAME_NAMES = BRANCHED.replace("and,A B", "and,A D").replace("C D", "C B").replace("1e-4", "2e-3")
SAME_NAMES = SAME_NAMES.replace("1e-5", "3e-5").replace("1e-6", "5e-6")


def upload(fleet, content, severity="catastrophic", **settings):
    """As a script of release 0.1.0 does, which knows nothing of consent."""
    data = {"code": "T", "severity": severity} | settings
    return fleet.send("POST", "trees", data=data, files={"file": ("tree.csv", content)})


def in_force(fleet):
    """The revision, severity and top figure that the tree is assessed with."""
    assessment = fleet.assessed()
    severity = fleet.get("conditions/T")["severity"]
    return assessment["revision"], severity, assessment["top"]["probability"]


def audited(fleet, action):
    return ok(fleet.client.get("/api/v1/audit", params={"action": action}))["items"]


def test_an_unrelated_file_waits_with_its_severity_and_name_until_it_is_adopted(fleet):
    sent = upload(fleet, UNRELATED, "negligible")
    assert (sent.status_code, sent.json()["revision"]) == (202, 2)
    assert (sent.json()["severity"], sent.json()["proposed_severity"]) == (
        "catastrophic",
        "negligible",
    )

    assert in_force(fleet) == (1, "catastrophic", close(1e-9, 1e-4))
    tree = fleet.get("trees/T")
    assert (tree["revision"], tree["status"], tree["adoption"]) == (2, "ready", "waiting")
    assert tree["drastic_changes"] == [
        "Most events are gone: 2 of 2.",
        "The severity is milder: negligible in place of catastrophic.",
        "Field data no longer reaches these linked events: A.",
    ]
    assert any("waits for a decision" in each for each in fleet.assessed()["warnings"])
    assert [event["event"] for event in fleet.get("trees/T/events")["items"]] == ["A", "B"]
    assert audited(fleet, "tree.hold")[0]["after"]["revision"] == 2

    ok(fleet.post("trees/T/revisions/2/adoption", reason="The system was redesigned"))
    assert not fleet.get("trees/T/assessment")["up_to_date"]
    assert in_force(fleet)[:2] == (2, "negligible")
    assert not any("waits" in each for each in fleet.assessed()["warnings"])
    assert audited(fleet, "tree.adopt")[0]["after"]["reason"] == "The system was redesigned"
    assert fleet.post("trees/T/revisions/2/adoption").status_code == 409


def test_a_rejected_revision_leaves_no_trace_in_later_ones(fleet):
    ok(upload(fleet, UNRELATED, "minor", name="A lamp fails", event_model="linear"))
    fleet.work()
    refusal = fleet.patch("trees/T/events", event="B", rate=2e-5)
    assert (refusal.status_code, "Adopt or reject" in refusal.text) == (409, True)

    assert ok(fleet.send("POST", "trees/T/revisions/2/rejection"))["adoption"] == "rejected"

    tree = fleet.get("trees/T")
    assert (tree["revision"], tree["name"], tree["severity"]) == (1, "T", "catastrophic")
    assert not any("revision" in each for each in fleet.assessed()["warnings"])
    assert fleet.get("trees/T/importance")["up_to_date"]
    assert fleet.post("trees/T/revisions/2/adoption").status_code == 409
    assert fleet.post("trees/T/revisions/1/rejection").status_code == 409
    third = ok(upload(fleet, PAIR.replace("1e-5", "2e-5")))
    assert (third["revision"], third["event_model"]) == (3, "exponential")
    assert fleet.get("trees/T/revisions/3/changes")["before"]["revision"] == 1


@pytest.mark.parametrize(
    ("content", "severity", "said"),
    [
        (SAME_NAMES, "catastrophic", "Most events (3 of 4) and most gates (2 of 3)"),
        (BRANCHED, "critical", "The severity is milder"),
        (BRANCHED.replace("1e-4", "1e-6"), "catastrophic", "more than ten times lower"),
        (BRANCHED.replace("BOTH SPARE", "BOTH"), "catastrophic", "no longer under the top: SPARE."),
        (BRANCHED.replace("100 h", ""), "catastrophic", "lose their exposure time: C."),
        (BRANCHED.replace("A B", "E B").replace("A,", "E,"), "catastrophic", "linked events: A."),
        (BRANCHED.replace("C D", "C E").replace("D,", "E,"), "catastrophic", "choices about D."),
    ],
)
def test_each_rule_alone_holds_a_revision(fleet, content, severity, said):
    ok(upload(fleet, BRANCHED))
    fleet.work()
    if "choices" in said:
        ok(fleet.patch("trees/T/plan", added_events=[{"event": "D", "reason": "Expert"}]))

    ok(upload(fleet, content, severity))

    assert in_force(fleet)[:2] == (2, "catastrophic")
    [sentence] = fleet.get("trees/T")["drastic_changes"]
    assert said in sentence
    assert fleet.get("trees/T/revisions/3/changes")["drastic"] == [sentence]


def test_a_file_that_overrules_a_correction_waits_but_a_second_correction_does_not(fleet):
    ok(fleet.patch("trees/T/events", event="B", rate=1e-3))
    ok(fleet.patch("trees/T/events", event="B", rate=3e-5))
    assert in_force(fleet) == (3, "catastrophic", close(3e-9, 1e-4))

    ok(upload(fleet, PAIR))

    assert in_force(fleet)[0] == 3
    assert fleet.get("trees/T/revisions/4/changes")["corrections"] == [
        {"event": "B", "field": "rate", "entered": 3e-5, "after": 1e-5}
    ]


def test_an_event_table_in_the_wrong_unit_waits(fleet):
    table = {"file": ("events.csv", "event,rate\nB,1e-11")}
    ok(fleet.send("POST", "trees/T/event-table", files=table))
    assert in_force(fleet)[0] == 1


def test_an_ordinary_revision_takes_force_by_itself_with_a_graver_severity(new_fleet):
    fleet = new_fleet("F")
    ok(upload(fleet, PAIR, "marginal"))
    ok(upload(fleet, PAIR.replace("1e-5", "1e-6"), "critical"))

    assert in_force(fleet) == (2, "critical", close(1e-10, 1e-4))
    assert fleet.get("trees/T")["adoption"] is None


def test_the_right_file_supersedes_the_wrong_one_and_takes_none_of_its_settings(fleet):
    ok(upload(fleet, UNRELATED, "negligible", mission_time=9, probabilities_per="flight_hour"))
    fleet.work()
    assert [doubt["kind"] for doubt in fleet.assessed()["doubts"]].count("waiting_revision") == 1

    third = ok(upload(fleet, PAIR.replace("1e-5", "2e-5")))

    assert (third["mission_time"], third["probabilities_per"]) == (1, None)
    assert in_force(fleet)[:2] == (3, "catastrophic")
    assert "waiting_revision" not in [doubt["kind"] for doubt in fleet.assessed()["doubts"]]


def test_a_script_may_consent_beforehand(fleet):
    ok(upload(fleet, UNRELATED, "negligible", adopt=True))

    assert in_force(fleet)[:2] == (2, "negligible")
    assert len(audited(fleet, "tree.adopt")[0]["after"]["drastic_changes"]) == 3


def test_an_edit_does_not_carry_a_drastic_upload_into_force(fleet):
    ok(upload(fleet, UNRELATED, "negligible"))
    ok(fleet.patch("trees/T/events", event="X", rate=2e-4))
    fleet.work()
    ok(fleet.post("trees/T/revisions", event_model="linear"))

    assert in_force(fleet)[:2] == (1, "catastrophic")
    revisions = fleet.get("trees/T/revisions")["items"]
    assert [each["adoption"] for each in revisions] == ["waiting", "superseded", "superseded", None]
    assert revisions[0]["proposed_severity"] == "negligible"


def test_a_failed_revision_stays_in_doubt_until_it_is_rejected(fleet):
    fleet.work()
    ok(upload(fleet, PAIR, "minor"))
    ok(fleet.post("trees/T/cancel"))
    ok(fleet.patch("trees/T/events", event="B", rate=2e-5))

    assert in_force(fleet)[:2] == (3, "catastrophic")
    assert any("revision 2 has no analysis" in each for each in fleet.assessed()["warnings"])
    ok(fleet.post("trees/T/revisions/2/rejection"))
    assert not any("no analysis" in each for each in fleet.assessed()["warnings"])


def test_restoring_brings_back_corrections_settings_severity_and_plan(fleet):
    ok(fleet.post("trees/T/revisions", event_model="linear"))
    ok(fleet.patch("trees/T/events", event="B", rate=3e-5))
    fleet.work()
    choices = [{"event": "B", "reason": "Expert"}]
    ok(fleet.patch("trees/T/plan", pareto=0.6, added_events=choices))
    ok(fleet.patch("trees/T", severity="critical"))
    ok(upload(fleet, UNRELATED, "negligible", event_model="exponential", adopt=True))
    assert in_force(fleet)[:2] == (4, "negligible")

    restored = fleet.post("trees/T/revisions/3/restoration", reason="The wrong file")

    assert restored.status_code == 202
    assert in_force(fleet) == (5, "critical", close(3e-9))
    parameters = fleet.get("trees/T/plan")["parameters"]
    assert (parameters["pareto"], parameters["added_events"]) == (0.6, choices)
    assert audited(fleet, "tree.restore")[0]["after"]["reason"] == "The wrong file"
    assert fleet.post("trees/T/revisions/5/restoration").status_code == 409
    assessment = fleet.assessed()["id"]
    assert fleet.get(f"trees/T/assessments/{assessment}/reproduction")["outcome"] == "same"


def test_an_earlier_plan_is_restored_as_a_new_version(fleet, sign_in):
    fleet.work()
    first = fleet.get("trees/T/plan")
    ok(fleet.patch("trees/T/plan", dropped_events=[{"event": "B", "reason": "Slip"}]))
    second = fleet.get("trees/T/plan")

    restored = ok(fleet.post(f"trees/T/plans/{first['version']}/restoration", reason="Undo"))

    assert (restored["parameters"], restored["selection"]) == (
        first["parameters"],
        first["selection"],
    )
    assert restored["reason"] == f"Version {first['version']} restored: Undo"
    assert fleet.post(f"trees/T/plans/{first['version']}/restoration").status_code == 409

    post, page = sign_in("engineer"), f"/fleets/F/trees/T/plans/{second['version']}"
    assert "Restore this version" in fleet.client.get(page).text
    assert post(f"{page}/restore", active=second["version"]).status_code == 409
    post(f"{page}/restore", active=restored["version"])
    assert fleet.get("trees/T/plan")["parameters"] == second["parameters"]


def test_the_pages_show_what_would_change_and_take_each_decision(fleet, sign_in):
    post, tree = sign_in("engineer"), "/fleets/F/trees/T"
    form = {"code": "T", "severity": "negligible"}
    post("/fleets/F/upload-tree", {"file": ("lamp.csv", UNRELATED)}, **form)
    fleet.work()
    assert "See what it changes" in fleet.client.get(tree).text
    page = fleet.client.get(f"{tree}/revisions/2/changes").text
    assert all(text in page for text in ("Most events are gone", "Adopt revision 2", "Lost links"))

    post(f"{tree}/revisions/2/decision", verdict="reject")
    late = post(f"{tree}/revisions/2/decision", verdict="adopt")
    assert (late.status_code, "Revision 2 is rejected" in late.text) == (409, True)
    assert in_force(fleet)[:2] == (1, "catastrophic")

    post("/fleets/F/upload-tree", {"file": ("lamp.csv", UNRELATED)}, **form)
    fleet.work()
    post(f"{tree}/revisions/3/decision", verdict="adopt")
    assert in_force(fleet)[:2] == (3, "negligible")

    page = fleet.client.get(f"{tree}/revisions/1/changes?against=3").text
    assert '<option value="catastrophic" selected>' in page
    assert post(f"{tree}/revisions/1/restore", latest=2).status_code == 409
    post(f"{tree}/revisions/1/restore", latest=3, severity="catastrophic")
    assert in_force(fleet)[:2] == (4, "catastrophic")
