import random
from datetime import date
from itertools import combinations

from app.core.lifedata.flight_hours import HoursReading
from app.core.lifedata.possible_hours import AircraftRecords, RemovalHours, find_conflicts
from tests.support.logs import day


def records(totals, removals=(), entry=0, retired=None):
    readings = [HoursReading(day(at), total) for at, total in totals]
    stated = [RemovalHours(n, day(at), total) for n, (at, total) in enumerate(removals, 1)]
    return AircraftRecords("A", day(entry), retired and day(retired), readings, stated)


def held_out(found):
    return sorted((each.figure.date, each.figure.hours) for each in find_conflicts(found))


def test_the_record_that_contradicts_most_is_held_out():
    assert held_out(records([(30, 300), (60, 600), (90, 90), (120, 1200)])) == [(day(90), 90)]


def test_of_two_that_contradict_each_other_the_higher_is_held_out():
    assert held_out(records([(100, 900)], [(200, 500)])) == [(day(100), 900)]
    assert held_out(records([(200, 500)], [(100, 900)])) == [(day(100), 900)]


def test_days_that_are_each_just_possible_may_be_impossible_together():
    assert held_out(records([(1, 40)])) == []
    assert held_out(records([(1, 40), (2, 80)])) == [(day(2), 80)]


def test_a_mistyped_period_or_total_takes_no_later_period_with_it():
    later = [HoursReading(day(at), None, 100) for at in (90, 120)]
    for wrong in (HoursReading(day(60), None, 10000), HoursReading(day(60), 20000)):
        found = AircraftRecords("A", day(0), None, [HoursReading(day(30), 100), wrong, *later], [])
        assert [each.figure.date for each in find_conflicts(found)] == [day(60)]
        assert found.history(None, None).flying.total == 300


def test_what_is_kept_is_possible_and_does_not_depend_on_the_order():
    dice, with_conflicts = random.Random(1), 0
    for _ in range(200):
        days = dice.sample(range(1, 60), 8)
        points = [(at, at * dice.choice([10] * 8 + [1, 100])) for at in days]
        totals, removals = points[:4], points[4:]
        held = held_out(records(totals, removals))
        assert held == held_out(records(totals[::-1], removals[::-1]))
        kept = sorted([(0, 0), *(p for p in points if (day(p[0]), p[1]) not in held)])
        for (start, low), (end, high) in combinations(kept, 2):
            assert -24 <= high - low <= 24 * (end - start + 1)
        with_conflicts += bool(held)
    assert 100 < with_conflicts < 200


def test_an_aircraft_whose_records_begin_after_its_retirement_keeps_its_hours():
    found = records([(900, 3000), (930, 3000)], retired=400)
    assert found.history(None, None).flying.last_reading == date(2022, 7, 19)
    assert held_out(records([(900, 3000), (930, 3100)], retired=400)) == [(day(930), 3100)]
