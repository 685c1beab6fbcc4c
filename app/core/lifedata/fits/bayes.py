"""A design rate updated by service: a gamma prior and Poisson failures."""

from pydantic import BaseModel

from app.core.lifedata.fits.constant import TAIL, gamma_quantile


class BayesRate(BaseModel):
    rate: float
    bounds: tuple[float, float]


def bayes_rate(
    shape: float, design_rate: float, failures: int, unit_hours: float, mode_ratio: float = 1.0
) -> BayesRate:
    """The posterior mean (a + r) / (a / λ + T), within its 5 % and 95 % quantiles.

    With a mode ratio m it is m (a + r) / (a m / λ + T), so that no hours still give λ.
    """
    if not (shape > 0 and design_rate > 0):
        raise ValueError("A gamma prior needs a shape and a design rate above 0.")
    if not (failures >= 0 and unit_hours >= 0):
        raise ValueError("Failures and unit hours cannot be negative.")
    count = shape + failures
    # Not 1 / (a / λ + T), which overflows to a rate of 0 for the tiniest λ.
    per_failure = design_rate / (shape + design_rate * unit_hours / mode_ratio)
    lower, upper = gamma_quantile(count, TAIL), gamma_quantile(count, 1 - TAIL)
    return BayesRate(rate=count * per_failure, bounds=(lower * per_failure, upper * per_failure))
