"""Positions and part numbers that hold spaces, at every door."""

from html import unescape

import pytest

from app.assessments.caveats import position_caveats
from app.models.components import Component
from tests.support.fleet_api import ok
from tests.support.open_forms import OpenForm
from tests.support.route_walk import Caller

NAMES = {"positions": "Left engine, Right wing", "part_numbers": "AB 123"}


@pytest.mark.parametrize("door", ["form", "rest", "import"])
def test_two_positions_of_two_words_are_two_units(fleet, sign_in, door):
    if door == "form":
        page = sign_in("engineer")(
            "/fleets/F/new-component", component="FAN", rate_method="mtbur", **NAMES
        )
        assert "2 positions: Left engine, Right wing" in page.text
    elif door == "rest":
        ok(fleet.post("components", component="FAN", **NAMES))
    else:
        content = "component;positions;part_numbers\nFAN;Left engine, Right wing;AB 123"
        ok(fleet.load("components", content))

    ok(fleet.load("links", "tree,event,component,position\nT,B,FAN,right wing"))
    ok(fleet.load("removals", "aircraft,pn,position,date,kind\nN1,AB 123,Left engine,2025-06-01,U"))
    ok(fleet.remove(component=None, part_number="ab 123", position="Right wing"))

    # Two aircraft of 1,000 h, with two units each.
    reliability = fleet.get("components/FAN/reliability")
    assert (reliability["unit_hours"], reliability["mtbur"]) == (4000, 2000)


def test_an_unclear_list_is_refused_unless_the_quantity_settles_it(fleet):
    for refusal in (
        fleet.post("components", component="FAN", positions="PFD MFD"),
        fleet.load("components", "component,positions\nFAN,PFD MFD"),
    ):
        (error,) = refusal.json()["errors"]
        assert error["column"] == "positions"
        assert "'PFD MFD' may be 1 or 2 positions" in error["message"]

    ok(fleet.post("components", component="A", positions="PFD MFD", quantity=1))
    ok(fleet.load("components", "component,positions,quantity\nB,PFD MFD,2"))
    assert [fleet.get(f"components/{code}")["quantity"] for code in "AB"] == [1, 2]


def test_the_preview_asks_about_each_unclear_list_and_shows_the_counts(fleet, client):
    content = "component,positions\nA,PFD MFD\nB,CARGO HOLD\nC,Aft bay"
    record = ok(fleet.send("POST", "imports", files={"file": ("c.csv", content)}))
    me, page = Caller(client, "engineer"), f"/fleets/F/import/{record['id']}"
    answers = {"spaces_separate:PFD MFD": "true", "spaces_separate:CARGO HOLD": "false"}

    OpenForm(me, page).send(**answers)
    shown = fleet.get(f"imports/files/{record['id']}")["preview"]["rows"]
    assert [row["cells"][1]["read_as"] for row in shown] == [
        "2 positions: 'PFD', 'MFD'",
        "1 position: 'CARGO HOLD'",
        "1 position: 'Aft bay'",
    ]
    OpenForm(me, page).send(confirm="")
    assert [fleet.get(f"components/{code}")["quantity"] for code in "ABC"] == [2, 1, 1]


def test_the_form_shows_the_count_and_saves_odd_names_as_they_are(fleet, client, sign_in):
    odd = {"positions": ["K4 K5"], "part_numbers": ["A,1", "B 2"]}
    ok(fleet.post("components", component="FAN", **odd))
    OpenForm(Caller(client, "engineer"), "/fleets/F/components/FAN/edit").send(name="Fan")
    assert fleet.get("components/FAN").items() >= (odd | {"name": "Fan"}).items()

    sign_in("admin")
    page = unescape(client.get("/fleets/F/new-component", params=NAMES).text)
    assert "2 positions: 'Left engine', 'Right wing'" in page
    assert "1 part number: 'AB 123'" in page


def test_a_part_number_that_was_stored_as_its_words_is_never_skipped(fleet):
    ok(fleet.post("components", component="FAN", part_numbers=["AB", "123"]))
    content = "aircraft,part_number,date,kind\nN1,AB 123,2025-06-01,U"
    assert "is like AB, 123" in fleet.load("removals", content, skip_unknown_parts=True).text


def test_positions_that_look_like_a_split_phrase_are_a_doubt():
    split = Component(code="FAN", positions=["Left", "engine", "Right", "wing"])
    whole = Component(code="PUMP", positions=["Left engine", "Right wing"])

    (doubt,) = position_caveats([split, whole])

    assert (doubt.is_doubt, doubt.subjects) == (True, ("FAN",))
    assert "counts 4 units" in doubt.message
