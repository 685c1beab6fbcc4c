"""Impossible hours that are already stored, as release 0.1.0 accepted them."""

from datetime import date

import pytest
from sqlalchemy import text

from app.database.sessions import transaction
from tests.support.clock import on_day
from tests.support.fleet_api import ok
from tests.support.reproduction import outcomes

N1 = "(SELECT id FROM aircraft WHERE registration = 'N1')"


@pytest.fixture(autouse=True)
def hours_are_fresh():
    with on_day(date(2026, 2, 10)):
        yield


def store(fleet, statement):
    """Write past the checks, and have the tree assessed again."""
    with transaction() as session:
        session.execute(text(statement))
    ok(fleet.patch("", life_hours=50000))


def counts(fleet):
    found = fleet.get("components/PUMP/reliability")
    return found["failures"], found["unit_hours"]


def doubts(fleet):
    return [doubt["kind"] for doubt in fleet.assessed()["doubts"]]


def test_a_reading_is_held_out_named_and_mended(fleet, client, sign_in):
    ok(fleet.remove(finding="confirmed"))
    values = f"{N1}, '2026-02-01', 110030"
    store(fleet, f"INSERT INTO readings (aircraft_id, date, total_hours) VALUES ({values})")

    assert counts(fleet) == (1, 4000)
    assert doubts(fleet) == ["hours_held_out"]
    assert not fleet.get("status")["green"]
    [held] = fleet.get("hours")["items"][0]["held_out"]
    assert (held["date"], held["hours"], held["removal_id"]) == ("2026-02-01", 110030, None)
    sign_in("maintenance")
    assert "log-hours?aircraft=N1&amp;date=2026-02-01" in client.get("/fleets/F/aircraft/N1").text

    # It does not stand in the way of true hours, though they are lower.
    ok(fleet.post("utilization", aircraft="N1", date="2026-02-05", total_hours=1110))
    assert counts(fleet) == (1, 4220)
    ok(fleet.post("utilization", aircraft="N1", date="2026-02-01", total_hours=1100.5))
    assert doubts(fleet) == []


@pytest.mark.parametrize("column", ["aircraft_hours", "unit_hours"])
def test_a_failure_counts_without_its_impossible_hours(fleet, column):
    ok(fleet.remove(position="L", date="2025-03-15"))
    store(fleet, f"UPDATE removals SET {column} = 1050030")
    assert "counts without its" in fleet.get("removals/1")["warnings"][0]

    ok(fleet.patch("removals/1", finding="confirmed"))

    assert counts(fleet) == (1, 4000)
    # 73 of the 365 days in which the aircraft flew 1,000 h.
    assert fleet.get("components/PUMP/life-data")["items"][0]["hours"] == pytest.approx(200)
    assert doubts(fleet) == ["hours_held_out"]
    ok(fleet.patch("removals/1", **{column: 205}))
    assert doubts(fleet) == []


def test_what_another_components_removals_hold_out_reproduces(fleet):
    ok(fleet.remove(finding="confirmed", position="L", aircraft_hours=410))
    for day, hours in (("2025-07-01", 500), ("2025-08-01", 580)):
        ok(fleet.remove(component="VALVE", date=day, aircraft_hours=hours))
    # Only the two valves show that the last reading has lost a digit.
    store(fleet, f"UPDATE readings SET total_hours = 450 WHERE aircraft_id = {N1}")

    assert counts(fleet) == (1, 2 * (580 + 1000))
    number = fleet.assessed()["id"]
    ok(fleet.patch("removals/2", reason="Leak"))
    ok(fleet.post("utilization", aircraft="N1", date="2026-01-01", total_hours=1000))
    assert outcomes(fleet, number) == ("same", "same")


def test_mending_another_components_removal_settles_the_doubt(fleet):
    ok(fleet.remove(component="VALVE", date="2025-12-30", aircraft_hours=990))
    ok(fleet.post("utilization", aircraft="N1", date="2025-12-01", total_hours=920))
    store(fleet, "UPDATE removals SET aircraft_hours = 99")
    assert doubts(fleet) == ["hours_held_out"]

    ok(fleet.patch("removals/1", void_reason="Twice"))

    assert doubts(fleet) == []
