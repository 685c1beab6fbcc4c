from tests.support.fleet_api import ok


def test_removing_a_condition_asks_first(fleet, sign_in):
    post = sign_in("engineer")
    ok(fleet.post("conditions", code="FC", name="Loss of braking", severity="critical"))
    assert (
        'href="/fleets/F/conditions/FC/remove"' in fleet.client.get("/fleets/F/conditions/FC").text
    )

    question = fleet.client.get("/fleets/F/conditions/FC/remove").text
    assert "Remove failure condition FC?" in question
    assert "Loss of braking" in question
    assert fleet.get("conditions/FC")["code"] == "FC"

    post("/fleets/F/conditions/FC/remove")
    assert fleet.send("GET", "conditions/FC").status_code == 404
    assert "has a tree" in post("/fleets/F/conditions/T/remove").text


def test_the_phase_limit_is_kept_by_the_form_the_export_and_the_import(fleet, sign_in):
    form = {"name": "Overrun", "severity": "catastrophic", "phase_limited": "True"}
    sign_in("engineer")("/fleets/F/conditions/T/edit", **form)
    assert "divided by 1 h" in fleet.client.get("/fleets/F/conditions/T").text
    assert 'value="True" selected' in fleet.client.get("/fleets/F/conditions/T/edit").text

    exported = fleet.send("GET", "exports/conditions.csv").content
    ok(fleet.patch("conditions/T", phase_limited=False))
    assert ok(fleet.load("conditions", exported, amendments="overwrite"))["updated"] == 1
    assert fleet.get("conditions/T")["phase_limited"] is True
