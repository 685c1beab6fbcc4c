"""Estimates constant failure rates, with χ² bounds or a gamma prior."""

from functools import lru_cache

from pydantic import BaseModel

CONFIDENCE = 0.90
TAIL = (1 - CONFIDENCE) / 2


class ConstantRate(BaseModel):
    count: int
    rate: float | None
    bounds: tuple[float, float]

    @property
    def mean_time(self) -> float | None:
        return 1 / self.rate if self.rate else None


def constant_rate(count: int, hours: float) -> ConstantRate | None:
    """Return the rate r / T, with the bounds χ²(0.05, 2r) / 2T and χ²(0.95, 2r + 2) / 2T.

    With no failures there is an upper bound but no rate. With no hours, return None.
    """
    if hours <= 0:
        return None
    lower = gamma_quantile(count, TAIL) / hours if count else 0.0
    upper = failures_upper_bound(count) / hours
    return ConstantRate(count=count, rate=count / hours if count else None, bounds=(lower, upper))


def failures_upper_bound(count: int) -> float:
    """Return the upper bound on the expected number of failures, when `count` were seen."""
    return gamma_quantile(count + 1, 1 - TAIL)


@lru_cache(maxsize=4096)
def gamma_quantile(shape: float, share: float) -> float:
    """Return half the χ² quantile with twice `shape` degrees of freedom."""
    # SciPy takes a fifth of a second to load, which `cutwatch analyze` should not pay.
    from scipy.special import gammaincinv

    return float(gammaincinv(shape, share))


class BayesRate(BaseModel):
    rate: float
    bounds: tuple[float, float]


def bayes_rate(
    shape: float, design_rate: float, failures: int, unit_hours: float, mode_ratio: float = 1.0
) -> BayesRate:
    """Return the posterior mean (a + r) / (a / λ + T), with its 5 % and 95 % quantiles.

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
