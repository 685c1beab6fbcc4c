"""Whether a hazard rises with age by more than chance allows, and how long the answer holds.

More hours without a failure add to S(β) of `likelihood.py`. So they lower the profile for every β,
and tilt it, each by no more than their share of S allows at the worst ages that they could fall on.
"""

import math
from typing import NamedTuple

from app.core.lifedata.fits.age_fit import FEW_FAILURES, MAX_BETA, NoFitError, Sample, best_beta
from app.core.lifedata.fits.bound import likeliest_rise, wears_out
from app.core.lifedata.fits.region import LIKELIHOOD_DROP, Peak

# Half the last of three digits, from 1 to 10.
_HALF_DIGIT = 0.005
# Of each margin, this part is left for rounding.
_RESERVE = 1e-8


class ShapeEstimate(NamedTuple):
    """β and its lower bound, which is above 1, to three significant digits."""

    beta: float
    least_beta: float
    failures: int


class WearOutTest(NamedTuple):
    rise: ShapeEstimate | None = None
    # Above 1 by more than chance allows, but too high for a fit, or with all failures at one age.
    too_steep: bool = False
    # It stays the same for so many more hours without a failure, at any ages.
    spare_hours: float = 0.0


def check_for_wear_out(sample: Sample) -> WearOutTest:
    """It agrees with `maximum_of`, but works out no other bound."""
    try:
        return _look(sample)
    except (NoFitError, ArithmeticError, ValueError):
        return WearOutTest()


def _look(sample: Sample) -> WearOutTest:
    likelihood, hours = sample.likelihood, sample.hours
    failures = likelihood.failures
    at_one, slope, _ = likelihood.profile_at(1.0)
    if slope <= 0:
        return WearOutTest(spare_hours=(LIKELIHOOD_DROP / failures - _RESERVE) * hours)
    if sample.is_tied or (beta := best_beta(likelihood)) is None:
        gained = likelihood.gain_over_constant(likeliest_rise(likelihood))
        return WearOutTest(
            too_steep=gained > LIKELIHOOD_DROP if failures >= FEW_FAILURES else wears_out(sample)
        )
    peak = Peak.of(likelihood, beta)
    if at_one >= peak.floor or (least := peak.least_beta() or 0) <= 1:
        return WearOutTest(spare_hours=max(at_one - peak.floor - _RESERVE, 0) * hours)
    rise = ShapeEstimate(float(f"{beta:.3g}"), float(f"{least:.3g}"), round(failures))
    return WearOutTest(rise, spare_hours=_room(peak, rise) * likelihood.scale)


def _room(peak: Peak, rise: ShapeEstimate) -> float:
    """What can be added before a digit changes, as a part of the oldest age."""
    likelihood, mean_log = peak.likelihood, peak.likelihood.mean_log
    low, high = rise.beta - _HALF_DIGIT, min(rise.beta + _HALF_DIGIT, MAX_BETA)
    outside, inside = max(rise.least_beta - _HALF_DIGIT, 1), rise.least_beta + _HALF_DIGIT
    if low <= 1:
        return 0.0
    at_low, at_high, at_outside, at_inside = map(
        likelihood.profile_at, (low, high, outside, inside)
    )

    def share(beta: float, profile: float, log_age: float) -> float:
        """Of S(β), for each unit of time added at that age."""
        return math.exp(profile - beta * mean_log + (beta - 1) * log_age)

    def room(log_oldest: float) -> float:
        # Hours at the oldest age lower β most, and those at `log_young` raise it most.
        log_young = mean_log - at_high[1] - 1 / (high - 1)
        lowering = share(low, at_low[0], log_oldest) * (log_oldest - mean_log + at_low[1])
        margins_and_losses = (
            (at_low[1], lowering),
            (-at_high[1], share(high, at_high[0], log_young) / (high - 1)),
            (peak.floor - at_outside[0], share(peak.beta, peak.height, log_oldest)),
            (at_inside[0] - peak.floor, share(inside, at_inside[0], log_oldest)),
        )
        return max(min((margin - _RESERVE) / loss for margin, loss in margins_and_losses), 0)

    # The oldest unit may itself fly all those hours.
    return room(math.log1p(room(0.0)))
