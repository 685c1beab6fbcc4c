"""What a process keeps in memory must never outlast the records that it came from."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date

import psycopg
import pytest

from app.database.sessions import snapshot, transaction
from app.fleets.components.service import get_component
from app.fleets.field_data import FieldData
from app.fleets.hours_cache import without_readings
from app.fleets.service import get_fleet
from tests.support.fleet_api import ok
from tests.support.installation import ask
from tests.support.server import wait_until

NEW_REMOVAL = """
    INSERT INTO removals (id, fleet_id, aircraft_id, component_id, date, kind, finding, sent_digest)
    SELECT %s, fleet_id, aircraft_id, component_id, %s, kind, finding, '' FROM removals LIMIT 1
"""


def evidence_in(session, code):
    fleet = get_fleet(session, code)
    return FieldData(session, fleet).service_data(get_component(session, fleet, "PUMP"))


def seen(code):
    with snapshot() as session:
        return evidence_in(session, code)


def entries(evidence):
    log = evidence.log
    return sorted((e.aircraft, e.date, e.finding) for e in map(log.entry, range(len(log))))


def stored(database):
    valid = """SELECT registration, date, finding FROM removals
        JOIN aircraft a ON a.id = aircraft_id WHERE void_reason IS NULL"""
    return sorted(database.execute(valid))


@pytest.fixture
def database(database_url, fleet):
    ok(fleet.remove())
    with psycopg.connect(database_url, autocommit=True) as connection:
        yield connection


def test_nothing_is_read_again_until_it_changes(fleet, database):
    first = seen(fleet.code)
    assert (seen(fleet.code).log, seen(fleet.code).period) == (first.log, first.period)

    ok(fleet.remove(date="2025-07-01", aircraft_hours=10))
    assert seen(fleet.code).period is first.period
    assert len(seen(fleet.code).log) == 2


def test_a_log_follows_every_write_whoever_makes_it(fleet, database):
    for statement, *values in (
        (NEW_REMOVAL, 100, "2025-02-01"),
        (NEW_REMOVAL, 50, "2025-03-01"),
        ("UPDATE removals SET finding = 'confirmed' WHERE id = 50",),
        ("UPDATE removals SET void_reason = 'Twice' WHERE id = 100",),
        ("UPDATE aircraft SET registration = registration || 'X'",),
        ("DELETE FROM removals WHERE id = 50",),
        ("TRUNCATE removals CASCADE",),
    ):
        before = entries(seen(fleet.code))
        database.execute(statement, values or None)
        assert before != entries(seen(fleet.code)) == stored(database), statement


def test_a_new_record_hides_no_amendment_made_at_the_same_time(fleet, database, database_url):
    """By writers that do not take the fleet's lock."""
    seen(fleet.code)
    with ThreadPoolExecutor() as thread:
        with psycopg.connect(database_url) as amending:
            amending.execute("UPDATE removals SET finding = 'confirmed'")
            adding = thread.submit(database.execute, NEW_REMOVAL, [100, "2025-02-01"])
            wait_until(lambda: ask(database_url, "SELECT 1 FROM pg_locks WHERE NOT granted"), 20)
        adding.result()

    assert entries(seen(fleet.code)) == stored(database)


def test_hours_follow_every_write_whoever_makes_it(fleet, database):
    database.execute("DELETE FROM readings")
    database.execute("UPDATE aircraft SET entry_into_service = '2025-01-01'")
    reading = "INSERT INTO readings (aircraft_id, date, total_hours) SELECT aircraft_id, %s, 100"
    assert seen(fleet.code).period.hours == 0
    for statement, hours in (
        (reading % "'2025-04-11'" + " FROM removals", 100),
        ("UPDATE readings SET total_hours = 200", 200),
        ("UPDATE removals SET aircraft_hours = 250", 250),
        ("UPDATE removals SET aircraft_hours = 190", 200),
        # Hours that run backwards: the higher figure is held out.
        ("UPDATE removals SET aircraft_hours = 150", 150),
        ("UPDATE removals SET aircraft_hours = NULL", 200),
        ("UPDATE fleets SET log_start = '2025-02-20'", 100),
        ("UPDATE aircraft SET log_start = '2025-01-26'", 150),
    ):
        database.execute(statement)
        assert seen(fleet.code).period.hours == hours, statement


def test_aircraft_without_readings_follow_every_write_whoever_makes_it(fleet, database):
    unread = """SELECT registration FROM aircraft
        WHERE retired IS NULL AND id NOT IN (SELECT aircraft_id FROM readings)"""

    def found():
        with snapshot() as session:
            return sorted(without_readings(session, get_fleet(session, fleet.code)))

    reading = "INSERT INTO readings (aircraft_id, date, hours) SELECT id, '2025-04-11', 9"
    for statement in (
        "INSERT INTO aircraft (fleet_id, registration) SELECT id, 'NEW' FROM fleets",
        "DELETE FROM readings WHERE aircraft_id = (SELECT min(id) FROM aircraft)",
        "UPDATE aircraft SET retired = '2025-12-01' WHERE registration = 'NEW'",
        "UPDATE aircraft SET retired = NULL",
        f"{reading} FROM aircraft",
        "TRUNCATE readings CASCADE",
    ):
        before = found()
        database.execute(statement)
        assert before != found() == sorted(name for (name,) in database.execute(unread)), statement


def test_a_record_that_the_database_lost_does_not_live_on(fleet, database):
    """As after a failover to a replica that was behind: the next record takes the same id."""
    [(version,)] = database.execute("SELECT version FROM log_versions")
    database.execute(NEW_REMOVAL, [100, "2025-02-01"])
    assert len(seen(fleet.code).log) == 2

    database.execute("DELETE FROM removals WHERE id = 100")
    database.execute("UPDATE log_versions SET version = %s", [version])
    database.execute(NEW_REMOVAL, [100, "2025-03-01"])
    database.execute(NEW_REMOVAL, [101, "2025-04-01"])
    assert entries(seen(fleet.code)) == stored(database)


def test_each_transaction_sees_its_own_moment(fleet, database):
    with snapshot() as earlier, transaction() as writer:
        get_fleet(earlier, fleet.code)
        ok(fleet.remove(date="2025-07-01"))
        assert len(seen(fleet.code).log) == 2
        assert [day for _, day, _ in entries(evidence_in(earlier, fleet.code))] == [
            date(2025, 6, 1)
        ]

        writer.connection().exec_driver_sql(NEW_REMOVAL, (100, "2025-02-01"))
        assert len(evidence_in(writer, fleet.code).log) == 3
        writer.rollback()
    assert entries(seen(fleet.code)) == stored(database)
