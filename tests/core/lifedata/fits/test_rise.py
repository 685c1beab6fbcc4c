"""The look for wear-out against whole fits, before and after the hours that it calls spare."""

from collections import Counter

import numpy as np

from app.core.lifedata.fits.lives import Lives
from app.core.lifedata.fits.wear_out import check_for_wear_out
from app.core.lifedata.fits.weibull import fit_weibull, sample_of_lives
from tests.support.expected import rise_of


def samples(count):
    dice = np.random.default_rng(1)
    for _ in range(count):
        ages = 1000 * dice.weibull(dice.uniform(0.8, 3), units := dice.integers(3, 80))
        ends = dice.uniform(500, 3000, units)
        watched = np.minimum(ages, ends)
        yield Lives(watched, ages < ends, watched * dice.choice([0, 0.3]), np.ones(units))


def with_hours(lives, hours, age, units):
    """So many more units, which share those hours from that age on."""
    more = age + hours / units, False, age, units
    return Lives(*map(np.append, vars(lives).values(), more))


def test_it_finds_what_the_fit_finds():
    outcomes = Counter()
    for lives in samples(300):
        rise = check_for_wear_out(sample_of_lives(lives)).rise
        assert rise == rise_of(fit_weibull(lives)[0])
        outcomes[bool(rise)] += 1

    assert min(outcomes[True], outcomes[False]) > 50


def test_spare_hours_change_nothing_at_any_age_and_several_times_as_many_do():
    changed = Counter()
    for lives in samples(60):
        rise, _, spare = check_for_wear_out(sample_of_lives(lives))
        places = [(part * lives.ages.max(), 1000) for part in (0, 0.01, 0.05, 0.1, 0.2, 0.5, 1)]
        places.append((lives.ages.max(), 1))

        for age, units in places:
            assert rise_of(fit_weibull(with_hours(lives, spare, age, units))[0]) == rise
        more = (fit_weibull(with_hours(lives, 4 * spare, *place))[0] for place in places)
        changed[bool(rise), any(rise_of(fit) != rise for fit in more)] += 1

    assert changed[True, True] > 2 * changed[True, False]
    assert changed[False, True] > 5
