"""Constant failure rates."""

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
    """r / T, within χ²(0.05, 2r) / 2T and χ²(0.95, 2r + 2) / 2T.

    No failures give an upper bound but no rate, and no hours give nothing.
    """
    if hours <= 0:
        return None
    lower = gamma_quantile(count, TAIL) / hours if count else 0.0
    upper = most_failures(count) / hours
    return ConstantRate(count=count, rate=count / hours if count else None, bounds=(lower, upper))


def most_failures(count: int) -> float:
    """The upper bound on the number expected, when `count` were seen."""
    return gamma_quantile(count + 1, 1 - TAIL)


@lru_cache(maxsize=4096)
def gamma_quantile(shape: float, share: float) -> float:
    """Half the χ² quantile with twice `shape` degrees of freedom."""
    # SciPy takes a fifth of a second to load, which `cutwatch analyze` should not pay.
    from scipy.special import gammaincinv

    return float(gammaincinv(shape, share))
