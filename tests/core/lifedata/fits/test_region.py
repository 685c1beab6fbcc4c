"""The bounds that come from the edge of the likelihood region."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy import optimize

from app.core.lifedata.fits.lives import Lives
from app.core.lifedata.fits.weibull import fit_weibull, weibull_maximum
from tests.support.coverage import QUANTITIES, coverage
from tests.support.expected import close
from tests.support.life_samples import DROP, fleet_lives, lives_of, profile_bound


def simulated(**design):
    return fleet_lives(np.random.default_rng(2), **design)[0]


SAMPLES = {
    "two failures": lives_of([300, 700], np.linspace(10, 1000, 200)),
    "wear-out": simulated(beta=3.4, failures=11),
    "infant mortality": simulated(beta=0.6, failures=8),
    "truncated": simulated(beta=2, failures=20, late=1),
    "many failures": simulated(beta=1.3, failures=600, units=1500),
}
OPEN = lives_of([1200, 1400, 1800], [2000] * 20, entries=[1000] * 23)
each_sample = pytest.mark.parametrize("lives", SAMPLES.values(), ids=SAMPLES)


@each_sample
def test_bounds_on_eta_and_b10_match_a_nested_search(lives):
    fit, _ = fit_weibull(lives)
    for estimate, bounds, level in [
        (fit.eta, fit.eta_bounds, 1),
        (fit.b10, fit.b10_bounds, -math.log(0.9)),
    ]:

        def log_eta(beta, age, level=level):
            return math.log(age) - math.log(level) / beta

        searched = tuple(profile_bound(lives, fit, log_eta, estimate, side) for side in (-1, 1))
        assert bounds == close(searched, 1e-5)


@each_sample
@pytest.mark.parametrize("age", [50, 1700])
def test_bounds_on_the_hazard_match_a_nested_search(lives, age):
    fit, _ = fit_weibull(lives)

    def log_eta(beta, rate):
        return math.log(age) - math.log(rate * age / beta) / beta

    hazard = fit.hazard(age)
    searched = tuple(profile_bound(lives, fit, log_eta, hazard.rate, side) for side in (-1, 1))
    assert hazard.bounds == close(searched, 1e-5)


@each_sample
@pytest.mark.parametrize(("end", "length"), [(1, 1), (200, 2), (900, 500), (1000, 2), (5000, 2)])
def test_the_envelope_gives_the_upper_bound_of_a_rise_within_one_per_cent(lives, end, length):
    fit, _ = fit_weibull(lives)

    def log_eta(beta, rise):
        return math.log(end) - math.log(rise / (1 - (1 - length / end) ** beta)) / beta

    ends = np.array([float(end)])
    searched = profile_bound(lives, fit, log_eta, fit.law.rise(ends, length)[0], 1)
    assert 0.99 * searched <= fit.law.rise(ends, length, upper_bound=True)[0] <= 1.00001 * searched
    assert len(fit.law.envelope) == 32


@pytest.mark.parametrize("age", [500, 1000, 1500, 4000])
def test_the_envelope_holds_when_beta_has_no_lower_bound(age):
    fit, _ = fit_weibull(OPEN)

    def most_hazard(beta):
        exposure = (OPEN.ages**beta - OPEN.entries**beta).sum()

        def above_floor(theta):
            log_hazards = np.log(beta * theta * OPEN.ages[OPEN.failed] ** (beta - 1))
            return log_hazards.sum() - theta * exposure - fit.log_likelihood + DROP

        if above_floor(3 / exposure) < 0:
            return 0
        theta = optimize.brentq(above_floor, 3 / exposure, 99 / exposure, xtol=1e-300)
        return beta * theta * age ** (beta - 1)

    searched = max(map(most_hazard, np.linspace(1e-6, 10, 500)))
    assert fit.hazard(age).bounds[1] == close(searched, 2e-3)
    assert fit.law.rise(np.array([age]), 1e-3, upper_bound=True)[0] == close(1e-3 * searched, 0.01)


def test_a_hazard_needs_an_age():
    with pytest.raises(ValueError, match="age above 0"):
        fit_weibull(OPEN)[0].hazard(0)


@pytest.mark.parametrize("failures", [5, 11, 50])
def test_the_bounds_hold_the_truth_about_nine_times_in_ten(failures):
    # With 1,000 fleets the standard error is one point.
    found = coverage(failures=failures, beta=3, late=0.5, fleets=1000, seed=failures)
    for name in QUANTITIES:
        assert found[name] == pytest.approx(0.90, abs=0.035), name


def test_a_peak_that_is_called_narrow_has_both_bounds_and_a_whole_envelope():
    dice, outcomes = np.random.default_rng(5), Counter()
    for _ in range(400):
        units, scale = dice.integers(2, 15), 10 ** dice.uniform(-250, 250)
        ages = scale * dice.weibull(dice.uniform(0.2, 6), units)
        entries = ages * dice.choice([0, 0.5, 0.99])
        best, _ = weibull_maximum(Lives(ages, dice.random(units) < 0.8, entries, np.ones(units)))
        if best:
            doubtful = None in best.region.beta_bounds or best.region.envelope_is_cut
            outcomes[best.peak.is_narrow, doubtful] += 1

    assert outcomes[True, True] == 0
    assert min(outcomes[True, False], outcomes[False, True]) > 20
