"""Tests whether a hazard rises with age by more than chance allows."""

from typing import NamedTuple

from app.core.lifedata.fits.age_fit import FEW_FAILURES, NoFitError, Sample, best_beta
from app.core.lifedata.fits.bound import likeliest_rise, wears_out
from app.core.lifedata.fits.region import LIKELIHOOD_DROP, Peak


class ShapeEstimate(NamedTuple):
    """β and its lower bound, which is above 1, to three significant digits."""

    beta: float
    least_beta: float
    failures: int


class WearOutTest(NamedTuple):
    """The result of the test. `rise` is set if the lower bound of β is above 1."""

    rise: ShapeEstimate | None = None
    # β is above 1 by more than chance allows, but too high to fit, or all failures are tied.
    too_steep: bool = False


def check_for_wear_out(sample: Sample) -> WearOutTest:
    """Test whether β is above 1. It agrees with `maximum_of`, but computes no other bound."""
    try:
        return _test(sample)
    except (NoFitError, ArithmeticError, ValueError):
        return WearOutTest()


def _test(sample: Sample) -> WearOutTest:
    likelihood = sample.likelihood
    failures = likelihood.failures
    at_one, slope, _ = likelihood.profile_at(1.0)
    if slope <= 0:
        return WearOutTest()
    if sample.is_tied or (beta := best_beta(likelihood)) is None:
        gained = likelihood.gain_over_constant(likeliest_rise(likelihood))
        return WearOutTest(
            too_steep=gained > LIKELIHOOD_DROP if failures >= FEW_FAILURES else wears_out(sample)
        )
    peak = Peak.of(likelihood, beta)
    if at_one >= peak.floor or (least := peak.least_beta() or 0) <= 1:
        return WearOutTest()
    return WearOutTest(ShapeEstimate(float(f"{beta:.3g}"), float(f"{least:.3g}"), round(failures)))
