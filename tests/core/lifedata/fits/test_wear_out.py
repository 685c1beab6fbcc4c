"""The quick test for wear-out, against whole fits."""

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


def test_it_finds_what_the_fit_finds():
    outcomes = Counter()
    for lives in samples(300):
        rise = check_for_wear_out(sample_of_lives(lives)).rise
        assert rise == rise_of(fit_weibull(lives)[0])
        outcomes[bool(rise)] += 1

    assert min(outcomes[True], outcomes[False]) > 50


def test_it_misses_no_wear_out_that_is_barely_beyond_chance():
    dice, outcomes = np.random.default_rng(2), Counter()
    for _ in range(300):
        ages = 1000 * dice.weibull(1.07, 400)
        lives = Lives(np.minimum(ages, 2000), ages < 2000, np.zeros(400), np.ones(400))
        rise = check_for_wear_out(sample_of_lives(lives)).rise
        assert rise == rise_of(fit_weibull(lives)[0])
        outcomes[bool(rise)] += 1

    assert min(outcomes[True], outcomes[False]) > 100
