from tests.support.fleet_api import ok

REMOVALS = """external_id,aircraft,part_number,date,kind,finding
a,N1,P-1,2025-03-01,unscheduled,confirmed
b,N2,P-1,2025-04-01,scheduled,
c,N1,V-1,2025-05-01,unscheduled,pending
d,N2,P-1,2025-06-01,unscheduled,confirmed
"""


def test_each_filter_narrows_its_list(fleet, client):
    def found(path, field, **filters):
        return " ".join(item[field] for item in fleet.get(path, **filters)["items"])

    ok(fleet.load("removals", REMOVALS))
    ok(fleet.patch("removals/by-external-id/d", void_reason="Twice"))
    ok(fleet.patch("aircraft/N2", base="North", retired="2026-01-01"))

    for expected, filters in {
        "a c": {"aircraft": "n1"},
        "c": {"component": "VALVE"},
        "a b d": {"part_number": "p-1"},
        "b": {"kind": "scheduled"},
        "a": {"finding": "confirmed"},
        "b c": {"since": "2025-04-01", "until": "2025-05-01"},
        "d": {"void": True},
        "a b c": {"void": False},
    }.items():
        assert found("removals", "external_id", **filters) == expected
    assert found("aircraft", "aircraft", base="north") == "N2"
    assert found("aircraft", "aircraft", retired=False) == "N1"
    assert found("components", "component", part_number="v-1") == "VALVE"
    assert found("utilization", "aircraft", aircraft="N2", until="2026-01-01") == "N2"
    assert found("utilization", "aircraft", until="2025-12-31") == ""

    ok(fleet.upload("U", "id,type,inputs,probability\nTOP,or,X Y,\nX,basic,,0.1\nY,basic,,1e-12"))
    fleet.work()
    assert found("alerts", "tree", tree="u", kind="top", risk="high") == "U"
    assert found("alerts", "tree", tree="U", risk="low") == ""
    status = fleet.get("status")
    # T meets its objective, but not the civil limit.
    breaches = [(t["tree"], t["summary"]["top"]["breach"], t["in_breach"]) for t in status["trees"]]
    assert breaches == [("U", True, True), ("T", False, True)]
    assert len(fleet.get("components/PUMP/installed-units")["items"]) == 2  # N2 is retired.

    def audit(**filters):
        return ok(client.get("/api/v1/audit", params=filters))["items"]

    voiding, *created = audit(fleet="f", subject_prefix="fleets/F/removals/")
    assert len(created) == 4
    assert audit(subject_prefix="fleets/F/removals/", since=voiding["at"]) == [voiding]
    assert audit(subject_prefix="fleets/F/removals/", before=voiding["at"]) == created
    assert audit(subject_prefix="fleets/_") == audit(fleet="G") == []
