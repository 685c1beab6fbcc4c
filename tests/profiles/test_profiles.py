import math

import pytest
from sqlalchemy import select

from app.database.sessions import transaction
from app.models.history import Assessment
from app.models.profiles import ProfileVersion
from tests.support.expected import close
from tests.support.fleet_api import ok

PROFILES = "/api/v1/risk-profiles"


def copy_of(client, code):
    profile = ok(client.get(f"{PROFILES}/{code}"))
    return {name: profile[name] for name in ("basis", "levels", "objectives")} | {"name": "Own"}


def test_editing_a_copied_profile_reassesses_its_fleets(client, fleet):
    own = copy_of(client, "882e-aircraft")
    ok(client.put(f"{PROFILES}/own", json=own))
    ok(fleet.patch("", risk_profile="own"))
    assert not fleet.assessed()["top"]["breach"]

    own["objectives"]["catastrophic"] = 1e-10
    assert ok(client.put(f"{PROFILES}/own", json=own))["version"] == 2

    assert not fleet.get("trees/T/assessment")["up_to_date"]
    assert fleet.assessed()["top"]["breach"]
    assert [past["top"]["breach"] for past in fleet.get("trees/T/assessments")["items"][:2]] == [
        True,
        False,
    ]


def test_a_built_in_profile_cannot_be_changed(client):
    response = client.put(f"{PROFILES}/882e-aircraft", json=copy_of(client, "882e-equipment"))
    assert response.status_code == 409


def test_a_profile_cannot_pass_for_another_by_its_letter_case(client):
    response = client.put(f"{PROFILES}/882E-Aircraft", json=copy_of(client, "882e-equipment"))
    assert response.status_code == 409
    assert "882e-aircraft" in response.json()["detail"]


def test_a_per_life_profile_needs_the_life(fleet):
    refusal = fleet.patch("", risk_profile="mil-std-882e")
    assert refusal.json()["errors"][0]["column"] == "life_hours"

    ok(fleet.patch("", risk_profile="mil-std-882e", life_hours=30000))

    top = fleet.assessed()["top"]
    per_hour = math.expm1(-1e-4) * math.expm1(-1e-5)
    assert top["probability"] == close(1 - math.exp(-30000 * per_hour))
    assert (top["cell"], top["breach"]) == ("1D", True)


def test_an_edit_is_listed_and_never_rewrites_a_past_assessment(client, fleet, sign_in):
    def judged():
        with transaction() as session:
            past = session.scalars(select(Assessment).order_by(Assessment.id))
            return [(each.top.cell, each.top.risk, each.inputs.profile_version) for each in past]

    own = copy_of(client, "882e-aircraft")
    first = ok(client.put(f"{PROFILES}/own", json=own))
    ok(fleet.patch("", risk_profile="own"))
    fleet.work()
    before = judged()
    assert before[-1] == ("1<E", "low", 1)

    own["levels"][4]["lower_bound"] = 1e-10
    ok(client.put(f"{PROFILES}/own", json=own))
    fleet.work()

    assert judged() == [*before, ("1E", "medium", 2)]
    assert ok(client.get(f"{PROFILES}/own?version=1")) == first
    assert client.get(f"{PROFILES}/own?version=3").status_code == 404
    edit, _ = ok(client.get(f"{PROFILES}/own/versions"))["items"]
    [change] = edit["changes"]
    assert (edit["created_by"], change["what"]) == ("token:admin token", "Level E")
    assert (change["before"][-9:], change["after"][-10:]) == ("from 1e-8", "from 1e-10")
    sign_in("viewer")
    page = client.get("/risk-profiles/own?version=1").text
    assert "This is a past version" in page
    assert "from 1e-10" in page


@pytest.mark.parametrize("name", ["MIL-STD-882E tailored for aircraft", " mil-std-882E ", "OWN"])
def test_a_copy_needs_a_name_of_its_own(client, name):
    own = copy_of(client, "882e-aircraft")
    ok(client.put(f"{PROFILES}/own", json=own))

    response = client.put(f"{PROFILES}/other", json=own | {"name": name})

    assert (response.status_code, response.json()["errors"][0]["column"]) == (422, "name")
    assert client.get(f"{PROFILES}/other").status_code == 404


@pytest.mark.parametrize(
    ("copied", "standard"), [("882e-aircraft", "part-25"), ("882e-equipment", None)]
)
def test_a_copy_that_mentions_no_standard_has_that_of_its_original(client, copied, standard):
    with transaction() as session:
        definition = copy_of(client, copied) | {"name": "Stored"}
        session.add(ProfileVersion(code="stored", version=1, definition=definition))

    sent = ok(client.put(f"{PROFILES}/own", json=copy_of(client, copied)))

    assert sent["civil_standard"] == standard
    assert ok(client.get(f"{PROFILES}/stored"))["civil_standard"] == standard


@pytest.mark.parametrize("standard", ["part-23-class-2", None])
def test_an_edit_that_mentions_no_standard_keeps_the_one_chosen(client, standard):
    own = copy_of(client, "882e-aircraft")
    ok(client.put(f"{PROFILES}/own", json=own | {"civil_standard": standard}))

    ok(client.put(f"{PROFILES}/own", json=own | {"objectives": {}}))

    edited = ok(client.get(f"{PROFILES}/own"))
    assert (edited["version"], edited["civil_standard"]) == (2, standard)


def test_a_fleets_audit_log_has_its_profile_before_and_after_an_edit(client, fleet):
    own = copy_of(client, "882e-aircraft")
    ok(client.put(f"{PROFILES}/own", json=own))
    ok(fleet.patch("", risk_profile="own"))

    looser = {"objectives": {"catastrophic": 1e-6}, "civil_standard": None}
    ok(client.put(f"{PROFILES}/own", json=own | looser))

    entries = ok(client.get("/api/v1/audit"))["items"]
    for action in ("profile.apply", "profile.update"):
        [entry] = [each for each in entries if each["action"] == action]
        assert [
            (entry[side]["objectives"]["catastrophic"], entry[side]["civil_standard"])
            for side in ("before", "after")
        ] == [(1e-8, "part-25"), (1e-6, None)]
