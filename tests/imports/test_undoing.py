from tests.support.fleet_api import ok

LOG = "external_id,aircraft,component,date,kind,finding\n"
TABLES = ("aircraft", "components", "links", "utilization")


def load(fleet, table, content):
    return ok(fleet.load(table, content))["import_id"]


def undo(fleet, import_id):
    return fleet.send("POST", f"imports/files/{import_id}/undo")


def refusal(fleet, import_id):
    response = undo(fleet, import_id)
    assert response.status_code == 409, response.text
    return response.json()["detail"]


def live(fleet):
    removals = fleet.get("removals")["items"]
    return [(r["external_id"], r["finding"]) for r in removals if not r["void_reason"]]


def test_undoing_in_reverse_order_gives_back_the_fleet_as_it_was(fleet):
    original = [fleet.get(table) for table in TABLES]
    imports = [
        load(fleet, "aircraft", "aircraft,base,retired\nN1,Porto,2026-06-01\nN3,,"),
        load(fleet, "components", "component,positions,prior_shape\nPUMP,L R C,2\nFAN,1,"),
        load(fleet, "links", "tree,event,component,mode_ratio\nT,A,FAN,0.1\nT,B,PUMP,"),
        load(fleet, "utilization", "aircraft,date,total_hours\nN1,2026-01-01,9\nN3,2026-01-01,5"),
    ]
    assert "readings refer to aircraft/N3" in refusal(fleet, imports[0])
    assert "links refer to components/FAN" in refusal(fleet, imports[1])

    for import_id in reversed(imports):
        assert ok(undo(fleet, import_id))["status"] == "undone"

    assert [fleet.get(table) for table in TABLES] == original
    assert "nothing to undo" in refusal(fleet, imports[0])


def test_undone_removals_stop_counting_and_come_back_with_their_file(fleet, client):
    design = fleet.assessed()["top"]["probability"]
    first = LOG + "W1,N1,PUMP,2025-03-01,U,\n,N2,PUMP,2025-03-01,U,"
    findings = first.replace("U,", "U,NFF")
    created, updated = load(fleet, "removals", first), load(fleet, "removals", findings)
    assert fleet.assessed()["top"]["probability"] > design
    assert "removals/1, removals/2 changed since" in refusal(fleet, created)

    ok(undo(fleet, updated))
    assert live(fleet) == [("W1", "pending"), (None, "pending")]
    ok(undo(fleet, load(fleet, "removals", findings)))
    ok(undo(fleet, created))

    assert not fleet.get("trees/T/assessment")["up_to_date"]
    assert (live(fleet), fleet.assessed()["top"]["probability"]) == ([], design)
    trail = ok(client.get("/api/v1/audit?subject=fleets/F/removals/1"))["items"]
    assert (trail[0]["before"]["external_id"], trail[0]["after"]["void_reason"]) == (
        "W1",
        f"Import {created} was undone",
    )
    assert trail[-1]["after"] == trail[0]["before"]
    load(fleet, "removals", first)
    assert live(fleet) == [("W1", "pending"), (None, "pending")]


def test_an_undo_neither_robs_a_later_import_nor_leaves_impossible_records(fleet):
    march = LOG + "W1,N1,PUMP,2025-03-01,U,\n"
    earlier = load(fleet, "removals", march)
    later = load(fleet, "removals", march + "W2,N1,PUMP,2025-04-01,U,")
    assert f"import {later} also holds removals/1" in refusal(fleet, earlier)

    widened = load(fleet, "components", "component,positions\nPUMP,L R C")
    older = load(fleet, "aircraft", "aircraft,entry_into_service\nN1,2024-01-01")
    lowered = load(fleet, "utilization", "aircraft,date,total_hours\nN1,2026-01-01,800")
    ok(fleet.remove(position="C", date="2024-06-01"))
    ok(fleet.post("utilization", aircraft="N1", date="2026-02-01", total_hours=900))
    before = [fleet.get(table) for table in TABLES]

    assert "position C of PUMP" in refusal(fleet, widened)
    assert "before N1 entered service" in refusal(fleet, older)
    assert "would run backwards" in refusal(fleet, lowered)
    assert [fleet.get(table) for table in TABLES] == before


def test_undoing_a_severity_is_an_edit_of_its_tree(fleet):
    import_id = load(fleet, "conditions", "code,severity\nT,negligible")
    seen = {"If-Match": fleet.send("GET", "trees/T").headers["ETag"]}

    ok(undo(fleet, import_id))

    assert fleet.assessed()["top"]["cell"] == "1<E"
    late = fleet.send("PATCH", "trees/T", json={"severity": "negligible"}, headers=seen)
    assert late.status_code == 412
    entry = ok(fleet.client.get("/api/v1/audit?action=tree.update"))["items"][0]
    assert [entry[side]["severity"] for side in ("before", "after")] == [
        "negligible",
        "catastrophic",
    ]
