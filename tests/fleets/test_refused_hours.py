"""Impossible hours are refused at every door. N1 and N2 flew 1,000 h each in 2025."""

from itertools import permutations

import pytest

from tests.support.fleet_api import ok
from tests.support.flown_fleet import as_csv

PUMP = {"aircraft": "N1", "component": "PUMP", "position": "L", "kind": "unscheduled"}
# On record before each attempt. N2 is retired.
STORED = PUMP | {"date": "2025-06-01", "aircraft_hours": 400, "unit_hours": 400, "serial_off": "S1"}
IMPOSSIBLE_REMOVALS = [
    ({"date": "2026-02-01", "aircraft_hours": 1050030}, "aircraft_hours", "24 hours a day"),
    ({"date": "2025-01-05", "aircraft_hours": 300}, "aircraft_hours", "entry into service"),
    ({"date": "2025-12-30", "aircraft_hours": 500}, "aircraft_hours", "24 hours a day"),
    ({"date": "2025-07-01", "aircraft_hours": 390}, "aircraft_hours", "backwards"),
    ({"date": "2025-05-01", "aircraft_hours": 450}, "aircraft_hours", "backwards"),
    ({"date": "2025-06-01", "aircraft_hours": 450}, "aircraft_hours", "24 hours a day"),
    ({"aircraft": "N2", "date": "2026-03-01", "aircraft_hours": 1100}, "aircraft_hours", "retire"),
    ({"date": "2025-07-01", "unit_hours": 1050030}, "unit_hours", "older than a unit can be"),
    ({"date": "2025-07-01", "unit_hours": 4500, "serial_off": "s1"}, "unit_hours", "unit S1"),
]
IMPOSSIBLE_READINGS = [
    ({"date": "2026-02-01", "total_hours": 1050030}, "total_hours", "24 hours a day"),
    ({"date": "2026-02-01", "hours": 800}, "hours", "24 hours a day"),
    ({"date": "2026-01-01", "total_hours": 10000}, "total_hours", "24 hours a day"),
    ({"date": "2025-12-25", "total_hours": 500}, "total_hours", "24 hours a day"),
    ({"date": "2025-07-01", "total_hours": 300}, "total_hours", "removal 1"),
    ({"date": "2025-05-01", "total_hours": 500}, "total_hours", "backwards"),
    ({"aircraft": "N2", "date": "2026-03-01", "total_hours": 1100}, "total_hours", "retirement"),
    ({"aircraft": "N2", "date": "2026-03-01", "hours": 5}, "hours", "retirement"),
    ({"aircraft": "N2", "date": "2026-01-31", "total_hours": 1400}, "total_hours", "retired"),
]


@pytest.fixture
def flown(fleet):
    ok(fleet.post("removals", **STORED))
    ok(fleet.patch("aircraft/N2", retired="2026-01-10"))
    return fleet


def refusal(response):
    assert response.status_code == 422, response.text
    [error] = response.json()["errors"]
    return error


def on_record(fleet):
    return [fleet.get(path) for path in ("removals", "failures", "utilization", "aircraft")]


def test_impossible_removals_are_refused_at_every_door(flown, sign_in):
    post = sign_in("maintenance")
    other = ok(flown.remove(date="2025-08-01"))["id"]
    before = on_record(flown)
    for change, column, words in IMPOSSIBLE_REMOVALS:
        row = PUMP | change
        failure = {name: row[name] for name in row.keys() - {"kind", "serial_off"}}
        for response in (
            flown.post("removals", **row),
            flown.post("removals/batch", items=[row | {"external_id": "X"}]),
            flown.load("removals", as_csv([row])),
            flown.patch(f"removals/{other}", **row),
            *([] if "serial_off" in row else [flown.post("failures", **failure)]),
        ):
            error = refusal(response)
            assert (error["column"].endswith(column), words in error["message"]) == (True, True), (
                error
            )
        page = post("/fleets/F/log-removal", **row)
        assert (page.status_code, words in page.text) == (422, True), change
    assert on_record(flown) == before


def test_impossible_readings_are_refused_at_every_door(flown, sign_in):
    post, before = sign_in("maintenance"), on_record(flown)
    for change, column, words in IMPOSSIBLE_READINGS:
        row = {"aircraft": "N1"} | change
        for response in (
            flown.post("utilization", **row),
            flown.post("utilization/batch", items=[row]),
            flown.load("utilization", as_csv([row])),
        ):
            error = refusal(response)
            assert (error["column"].endswith(column), words in error["message"]) == (True, True), (
                error
            )
        page = post("/fleets/F/log-hours", **row)
        assert (page.status_code, words in page.text) == (422, True), change
    assert on_record(flown) == before


def test_hours_and_minutes_are_taken_and_the_same_digits_without_the_colon_are_not(fleet, sign_in):
    ok(fleet.post("aircraft", aircraft="OLD"))
    post, reading = sign_in("maintenance"), {"aircraft": "OLD", "date": "2026-01-01"}

    # With no date of entry and no earlier reading, it is still more than the clock has run.
    assert post("/fleets/F/log-hours", **reading, total_hours="1050030").status_code == 422
    assert post("/fleets/F/log-hours", **reading, total_hours="10500:30").status_code == 200
    assert fleet.get("utilization", aircraft="OLD")["items"][0]["total_hours"] == 10500.5


def test_what_is_only_unusual_is_accepted(flown):
    # A last reading at the end of the month of retirement, repeated, and a part taken in storage.
    for day in ("2026-01-31", "2026-02-28"):
        ok(flown.post("utilization", aircraft="N2", date=day, total_hours=1030))
    ok(flown.remove(aircraft="N2", date="2026-05-01", aircraft_hours=1030))
    # A unit that was fitted used, and a removal in the morning of a reading's day.
    ok(flown.remove(date="2026-01-01", aircraft_hours=988, unit_hours=30000))
    # Periods that are still missing do not make the next total look fast.
    ok(flown.post("utilization", aircraft="N1", date="2026-06-30", hours=80))
    ok(flown.post("utilization", aircraft="N1", date="2026-07-01", total_hours=1500))


def test_rows_of_one_file_are_judged_together_in_any_order(fleet):
    rows = [
        PUMP | {"date": day, "aircraft_hours": hours}
        for day, hours in (("2025-03-01", 160), ("2025-05-01", 33), ("2025-04-01", 250))
    ]
    for order in permutations(rows):
        error = refusal(fleet.load("removals", as_csv(order)))
        assert order[error["row"] - 2]["aircraft_hours"] == 33


def test_a_file_may_correct_removals_that_only_agree_once_all_are_corrected(fleet):
    def rows(*hours):
        days = ("2025-05-01", "2025-06-01")
        pairs = zip(days, hours, strict=True)
        return as_csv([PUMP | {"external_id": d, "date": d, "aircraft_hours": h} for d, h in pairs])

    ok(fleet.load("removals", rows(200, 300)))
    assert ok(fleet.load("removals", rows(400, 500)))["updated"] == 2


def test_a_void_removal_is_not_restored_against_what_was_logged_since(flown):
    ok(flown.patch("removals/1", void_reason="Wrong aircraft"))
    ok(flown.remove(date="2025-07-01", aircraft_hours=300))

    assert "backwards" in refusal(flown.patch("removals/1", void_reason=None))["message"]


@pytest.mark.parametrize(
    "change", [{"entry_into_service": "2025-05-25"}, {"retired": "2025-08-01"}], ids=str
)
def test_an_aircrafts_dates_must_fit_its_hours(flown, sign_in, change):
    row = {"aircraft": "N1"} | change
    for response in (flown.patch("aircraft/N1", **change), flown.load("aircraft", as_csv([row]))):
        assert [refusal(response)["column"]] == list(change)
    form = {"entry_into_service": "2025-01-01"} | change
    assert sign_in("engineer")("/fleets/F/aircraft/N1/edit", **form).status_code == 422


def test_a_reading_that_others_rest_on_is_not_deleted_moved_or_undone(flown):
    last = {"aircraft": "N2", "date": "2026-01-10", "total_hours": 1100}
    number = ok(flown.load("utilization", as_csv([last])))["import_id"]
    ok(flown.remove(aircraft="N2", date="2026-05-01", aircraft_hours=1100))

    for response in (
        flown.send("DELETE", "aircraft/N2/utilization/2026-01-10"),
        flown.post(f"imports/files/{number}/undo"),
    ):
        assert (response.status_code, "retirement" in response.text) == (409, True), response.text
    ok(flown.post("utilization/batch", items=[last | {"external_id": "X"}]))
    moved = flown.post("utilization/batch", items=[last | {"external_id": "X", "aircraft": "N1"}])
    assert "retirement" in refusal(moved)["message"]
    assert len(flown.get("utilization", aircraft="N2")["items"]) == 2


def test_deleting_a_reading_asks_first(fleet, client, sign_in):
    post, address = sign_in("maintenance"), "/fleets/F/aircraft/N1/utilization/2026-01-01/delete"
    page = client.get("/fleets/F/aircraft/N1").text
    assert (f'href="{address}"' in page, f'action="{address}"' in page) == (True, False)

    question = client.get(address).text
    assert "Delete the reading of N1 on 2026-01-01?" in question
    assert "1,000 h in total" in question
    assert len(fleet.get("utilization", aircraft="N1")["items"]) == 1

    post(address)
    assert fleet.get("utilization", aircraft="N1")["items"] == []
