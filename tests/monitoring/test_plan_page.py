import math

from tests.support.expected import close
from tests.support.fleet_api import ok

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
