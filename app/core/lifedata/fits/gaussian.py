"""The normal distribution of ages, or of their logarithms, with suspensions and left truncation.

With z = (x − μ) / σ, a failure adds ln φ(z) − ln σ to the log likelihood, a suspension adds
ln(1 − Φ(z)), and a late entry takes ln(1 − Φ(z)) away.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from app.core.lifedata.fits.constant import TAIL
from app.core.lifedata.fits.likelihood import tally
from app.core.lifedata.fits.lives import FloatArray, Lives

_Z = NormalDist().inv_cdf(1 - TAIL)
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
# Of μ and ln σ, in units of the ages' range. Truncation can put the maximum at infinity.
_LIMITS = [(-100.0, 100.0), (-12.0, 5.0)]
_STEP = 1e-6


@dataclass(frozen=True)
class GaussianFit:
    """A normal fit, with two-sided 90 % bounds from the observed Fisher information."""

    mu: float
    sigma: float
    mu_bounds: tuple[float, float]
    sigma_bounds: tuple[float, float]
    log_likelihood: float


def fit_gaussian(lives: Lives, *, logarithmic: bool) -> GaussianFit | None:
    """Fit lives that have a Weibull fit. Return None if the likelihood has no maximum."""
    # SciPy takes a fifth of a second to load, which `cutwatch analyze` should not pay.
    from scipy.optimize import minimize

    sample = _Sample(lives, logarithmic)
    found = minimize(
        sample.cost, np.zeros(2), jac=True, bounds=_LIMITS, options={"ftol": 1e-15, "gtol": 1e-10}
    ).x
    cost, gradient = sample.cost(found)
    steps = _STEP * np.diag([math.exp(found[1]), 1.0])
    hessian = np.array(
        [(sample.cost(found + h)[1] - sample.cost(found - h)[1]) / (2 * h.sum()) for h in steps]
    )
    # Both diagonal terms: rounding can leave the matrix far from symmetric.
    if not (np.diag(hessian).min() > 0 and np.linalg.det(hessian) > 0):
        return None
    covariance = np.linalg.inv(hessian) / sample.failures
    still_to_gain = sample.failures**2 * (gradient @ covariance @ gradient) / 2
    mu_reach, log_sigma_reach = (_Z * np.sqrt(np.diag(covariance))).tolist()
    if still_to_gain > 1e-6 or log_sigma_reach > 100:
        return None
    mu, sigma = sample.origin + sample.unit * found[0], sample.unit * math.exp(found[1])
    return GaussianFit(
        mu,
        sigma,
        (mu - sample.unit * mu_reach, mu + sample.unit * mu_reach),
        (sigma * math.exp(-log_sigma_reach), sigma * math.exp(log_sigma_reach)),
        sample.log_jacobian - sample.failures * cost,
    )


class _Sample:
    """Lives measured from the oldest age in units of their range, to condition the search."""

    def __init__(self, lives: Lives, logarithmic: bool) -> None:
        late, suspended = lives.entries > 0, ~lives.failed
        failed, self._failures = tally(lives.ages[lives.failed], lives.counts[lives.failed])
        working, self._survivors = tally(
            np.concatenate([lives.ages[suspended], lives.entries[late]]),
            np.concatenate([lives.counts[suspended], -lives.counts[late]]),
        )
        if logarithmic:
            failed, working = np.log(failed), np.log(working)
        self.origin = float(working.max(initial=failed[-1]))
        self.unit = self.origin - float(failed[0])
        self._failed = (failed - self.origin) / self.unit
        self._working = (working - self.origin) / self.unit
        self.failures = float(self._failures.sum())
        # Makes the likelihood one of hours, to be compared with the other distributions'.
        self.log_jacobian = -self.failures * math.log(self.unit)
        if logarithmic:
            self.log_jacobian -= float((self._failures * failed).sum())

    def cost(self, point: FloatArray) -> tuple[float, FloatArray]:
        """Return −ln L per failure at (μ, ln σ), and its gradient."""
        from scipy.special import log_ndtr

        mu, log_sigma = point
        sigma = math.exp(log_sigma)
        failed, working = (self._failed - mu) / sigma, (self._working - mu) / sigma
        log_survival = log_ndtr(-working)
        # Capped, since far out in the tail this difference is rounding error and could overflow.
        log_hazard = np.minimum(-(working**2) / 2 - _LOG_ROOT_TWO_PI - log_survival, 50)
        pull, push = self._failures * failed, self._survivors * np.exp(log_hazard)
        squares = (pull * failed).sum()
        cost = squares / 2 - (self._survivors * log_survival).sum()
        slopes = np.array([(pull.sum() + push.sum()) / sigma, squares + (push * working).sum()])
        return (
            float(cost / self.failures + log_sigma + _LOG_ROOT_TWO_PI),
            np.array([0.0, 1.0]) - slopes / self.failures,
        )
