from types import SimpleNamespace

from app.database.sessions import snapshot
from app.trees.conditions import trees_of
from tests.support.fleet_api import PAIR, ok

FHA = """FHA ref,Failure condition,Severity,AC 25.1309,System,Phase,Effects
FC-1,Cabin too warm,4,,Air,Cruise,Discomfort
FC-2,Loss of <b>braking</b>,,Hazardous,Brakes,Landing,"Overrun, at speed"
FC-3,Loss of control,1,catastrophic,Flight controls,All,Loss of the aircraft
"""


def codes(fleet, **wanted):
    return [each["code"] for each in fleet.get("conditions", **wanted)["items"]]


def test_a_tree_and_its_condition_have_one_name_and_severity(fleet):
    assert fleet.assessed()["top"]["cell"] == "1<E"

    edited = ok(fleet.patch("conditions/t", ac_severity="major", name="Loss of flow"))
    assert (edited["severity"], edited["tree"], edited["up_to_date"]) == ("marginal", "T", False)
    assert not fleet.get("trees/T/assessment")["up_to_date"]
    assert fleet.get("trees/T")["name"] == "Loss of flow"
    assert fleet.assessed()["top"]["cell"] == "3<E"
    assert ok(fleet.patch("conditions/T", effects="None felt"))["up_to_date"]

    ok(fleet.patch("trees/T", severity="2"))
    assert fleet.get("conditions/T")["ac_severity"] == "hazardous"
    revised = ok(fleet.upload("T", PAIR, severity="minor"))
    assert revised["notes"] == ["It changes the severity from critical to negligible."]
    assert fleet.send("DELETE", "conditions/T").status_code == 409


def test_an_upload_joins_its_condition_only_if_the_severities_agree(fleet, sign_in):
    post = sign_in("engineer")
    post("/fleets/F/new-condition", code="Fc", name="Loss of braking", severity="critical")
    assert fleet.post("conditions", code="fc", severity="1").status_code == 409
    assert fleet.post("conditions", code="new").status_code == 422
    form = fleet.client.get("/fleets/F/upload-tree?code=Fc").text
    assert 'value="Loss of braking"' in form
    assert '"critical" selected' in form

    refusal = fleet.upload("FC", PAIR, severity="catastrophic")
    assert "Fc is critical, not catastrophic" in refusal.json()["errors"][0]["message"]
    assert codes(fleet, has_tree=False) == ["Fc"]

    tree = ok(fleet.upload("FC", PAIR, severity="hazardous"))
    assert (tree["code"], tree["name"]) == ("Fc", "Loss of braking")
    assert codes(fleet, has_tree=True) == ["T", "Fc"]
    post("/fleets/F/conditions/Fc/edit", name="No braking", severity="critical", effects="Overrun")
    assert "Overrun" in fleet.client.get("/fleets/F/trees/Fc").text


def test_a_table_is_imported_listed_exported_and_undone(fleet, sign_in):
    post = sign_in("engineer")
    refusal = fleet.load("conditions", FHA + "FC-4,Odd,1,minor,,,\nFC-5,Blank,,,,,\n").json()
    assert [error["row"] for error in refusal["errors"]] == [5, 6]
    assert "disagree" in refusal["errors"][0]["message"]
    assert codes(fleet) == ["T"]

    assert ok(fleet.load("conditions", FHA))["created"] == 3
    assert codes(fleet, severity="hazardous") == codes(fleet, find="OVERRUN") == ["FC-2"]
    page = fleet.client.get("/fleets/F/conditions?system=&severity=").text
    assert page.index(">FC-3<") < page.index(">FC-2<") < page.index(">FC-1<") < page.index(">T<")
    assert "<b>" not in page
    exported = fleet.send("GET", "exports/conditions.csv").content
    assert ok(fleet.load("conditions", exported))["unchanged"] == 4

    lowered = ok(fleet.load("conditions", "code,severity\nT,3.0"))
    assert lowered["warnings"][-1] == "row 2: tree T goes from catastrophic to marginal"
    assert fleet.assessed()["top"]["cell"] == "3<E"
    ok(fleet.post(f"imports/files/{lowered['import_id']}/undo"))
    assert not fleet.get("trees/T/assessment")["up_to_date"]
    assert fleet.assessed()["top"]["cell"] == "1<E"

    post("/fleets/F/conditions/FC-1/remove")
    assert codes(fleet, has_tree=False) == ["FC-2", "FC-3"]


def test_more_conditions_than_a_statement_has_parameters(database_url):
    with snapshot() as session:
        assert trees_of(session, (SimpleNamespace(id=n) for n in range(70_000))) == {}


def test_the_verdict_is_not_green_while_a_grave_condition_has_no_tree(fleet, sign_in):
    sign_in("viewer")
    fleet.work()
    ok(fleet.patch("trees/T/plan", stale_after_days=3650))
    ok(fleet.post("conditions", code="WARM", severity="minor"))
    fleet.work()
    page = fleet.client.get("/fleets/F").text
    assert "No action due" in page
    assert "leaves out 1 condition with no tree." in page

    ok(fleet.post("conditions", code="FIRE", severity="hazardous"))
    for address in ("/", "/fleets/F"):
        page = fleet.client.get(address).text
        assert "Not all covered" in page
        assert "No action due" not in page
