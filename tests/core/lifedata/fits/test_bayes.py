import math

import pytest
from scipy import stats

from app.core.lifedata.fits.constant import bayes_rate
from tests.support.expected import close


def test_the_posterior_is_a_gamma_distribution():
    found = bayes_rate(0.5, 1e-5, 3, 150_000)
    assert found.rate == close(3.5 / 200_000)
    assert found.bounds == close(stats.chi2(7, scale=1 / 400_000).interval(0.9))


def test_no_service_leaves_the_design_rate():
    found = bayes_rate(1, 2e-6, 0, 0)
    assert found.rate == close(2e-6)
    assert found.bounds == close((-2e-6 * math.log(0.95), -2e-6 * math.log(0.05)))


@pytest.mark.parametrize(("shape", "design_rate"), [(0.5, 0), (0, 1e-6), (0.5, math.nan)])
def test_a_prior_needs_a_shape_and_a_rate(shape, design_rate):
    with pytest.raises(ValueError, match="above 0"):
        bayes_rate(shape, design_rate, 1, 1000)
