from tests.support.fleet_api import ok


def entries(client, **params):
    return ok(client.get("/api/v1/audit", params=params))["items"]


def test_an_amendment_keeps_the_old_value(client, fleet):
    ok(fleet.remove())
    ok(fleet.patch("removals/1", finding="no_fault_found"))

    amended, created = entries(client, subject="fleets/F/removals/1")
    assert (created["action"], created["before"], created["after"]["aircraft"]) == (
        "removal.create",
        None,
        "N1",
    )
    assert (amended["before"]["finding"], amended["after"]["finding"]) == (
        "pending",
        "no_fault_found",
    )
    assert (amended["actor"], amended["request"]) == (
        "token:admin token",
        "PATCH /api/v1/fleets/F/removals/1",
    )


def test_setting_up_a_fleet_is_all_on_record(client, fleet):
    fleet.work()
    created = ("token", "fleet", "tree", "aircraft", "component", "link", "reading", "plan")
    assert {entry["action"] for entry in entries(client)} == {
        *(f"{noun}.create" for noun in created),
        "tree.revise",
        "table.import",
    }


def test_a_refused_write_leaves_no_entry(client, fleet):
    before = entries(client)
    assert fleet.patch("", name="New", risk_profile="unknown").status_code == 422
    assert entries(client) == before
    assert fleet.get("")["name"] == "F"
