"""An answer that is kept from earlier hours is the one that a fit would give."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from app.core.lifedata.fits.weibull import fit_weibull
from app.core.lifedata.period import Period
from app.core.lifedata.wear_screen import look_at_lives, look_at_recurrences
from tests.support.expected import rise_of
from tests.support.logs import aircraft, entry, evidence, fleet_of


def with_fleet(before, *everyone):
    """The same log object, as a process keeps it."""
    return replace(before, period=Period(fleet_of(*everyone), before.period.after))


def was_traced(found):
    return "history" in vars(found)


def test_young_units_that_fly_on_bring_out_wear_as_soon_as_the_fit_shows_it():
    dice, outcomes = np.random.default_rng(2), Counter()
    for _ in range(20):
        days = np.cumsum(1 + 100 * dice.weibull(1.1, 12)).astype(int).tolist()
        old, young = aircraft(days=days[-1]), np.full(10, 1)
        found = evidence([entry(day) for day in days], old)
        for _ in range(25):
            young[dice.integers(10, size=6)] += 3
            others = (aircraft(f"B{n}", int(age)) for n, age in enumerate(young))
            found = with_fleet(found, old, *others)
            rise, traced = look_at_lives(found).rise, was_traced(found)
            assert rise == rise_of(fit_weibull(found.lives)[0])
            outcomes[bool(rise), traced] += 1

    assert min(outcomes[True, True], outcomes[False, False]) > 50


def test_a_repairable_unit_is_cleared_only_while_the_power_law_shows_no_rise():
    dice, outcomes = np.random.default_rng(3), Counter()
    for _ in range(20):
        days = np.sort(1200 * dice.random(12) ** 0.9).astype(int) + 1
        old, young = aircraft(days=1201), np.full(10, 1)
        found = evidence([entry(day) for day in days.tolist()], old, repairable=True)
        for _ in range(25):
            young[dice.integers(10, size=6)] += 3
            others = (aircraft(f"B{n}", int(age)) for n, age in enumerate(young))
            found = with_fleet(found, old, *others)
            rise, examined = look_at_recurrences(found).rise, "recurrences" in vars(found)
            assert rise == rise_of(found.power_law[0])
            outcomes[bool(rise), examined] += 1

    assert min(outcomes[True, True], outcomes[False, False]) > 50


def test_a_rise_is_kept_through_more_hours_for_as_long_as_its_digits_hold():
    dice, traced, rises = np.random.default_rng(4), 0, set()
    days = np.cumsum(1 + 400 * dice.weibull(1.6, 60)).astype(int).tolist()
    old = aircraft(days=days[-1])
    found = evidence([entry(day) for day in days], old)
    for flown in range(1, 200):
        found = with_fleet(found, old, aircraft("B", flown))
        rise, traced = look_at_lives(found).rise, traced + was_traced(found)
        assert rise == rise_of(fit_weibull(found.lives)[0])
        rises.add(rise)

    assert None not in rises
    assert 1 < len(rises) <= traced < flown / 2


def test_nothing_is_kept_while_a_failure_lies_past_its_aircrafts_hours():
    log = [*(entry(day) for day in (2, 5, 20, 40)), entry(99, aircraft_hours=1010)]
    before = evidence(log, aircraft(), repairable=True)
    assert look_at_recurrences(before).spare_hours > 10

    later = with_fleet(before, aircraft(days=101))
    look_at_recurrences(later)

    assert "recurrences" in vars(later)


@pytest.fixture
def cleared():
    found = evidence([entry(day) for day in (2, 40, 45, 60, 100)], aircraft(), aircraft("B", 50))
    assert not look_at_lives(found).rise
    return found


@pytest.mark.parametrize(
    ("everyone", "traced"),
    [
        ([aircraft(), aircraft("B", 51)], False),
        ([aircraft(), aircraft("B", 49)], True),
        ([aircraft(), aircraft("B", 5000)], True),
        ([aircraft(days=99), aircraft("B", 51)], True),
        ([aircraft(), aircraft("B", 51, log_start=entry(9).date)], True),
        ([aircraft(), aircraft("B", 50), aircraft("C", 1)], True),
    ],
    ids=["a day more", "fewer hours", "far more", "other ages", "shorter log", "new aircraft"],
)
def test_only_a_few_more_hours_spare_the_tracing(cleared, everyone, traced):
    later = with_fleet(cleared, *everyone)
    look_at_lives(later)

    assert was_traced(later) is traced


def test_a_removal_that_a_reading_moves_is_traced_again():
    log = [entry(day) for day in (2, 40, 45, 60, 101)]
    before = evidence(log, aircraft())
    assert look_at_lives(before).spare_hours > 10

    later = with_fleet(before, aircraft(days=101))
    look_at_lives(later)

    assert was_traced(later)


def test_nothing_is_kept_while_more_hours_could_join_two_lives():
    # It comes off at 1,000 h, and its own record puts it back at 985 h, with 10 h flown since.
    log = [
        *(entry(day, on="B") for day in (2, 40, 45, 60, 100)),
        entry(100, "scheduled", serial_off="S", serial_on="S"),
        entry(101, "no fault", serial_off="S", serial_on="S", unit_hours=995),
    ]
    before = evidence(log, aircraft(days=101), aircraft("B"))
    assert look_at_lives(before).spare_hours > 10

    later = with_fleet(before, aircraft(days=102), aircraft("B"))
    look_at_lives(later)

    assert was_traced(later)
