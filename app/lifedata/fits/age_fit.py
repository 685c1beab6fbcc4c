"""The fit of H(t) = (t / η)^β, whether to lives or to recurrences."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import BaseModel, Field, PrivateAttr

from app.lazy import cached_property
from app.lifedata.age_law import AgeLaw
from app.lifedata.fits.likelihood import Likelihood, falling_root
from app.lifedata.fits.region import Bounds, Peak, Region, from_log, likelihood_region
from app.lifedata.lives import Floats
from app.wording import counted

# Outside this range a fit tells of an accident of the sample, and not of how units fail.
LEAST_BETA, MOST_BETA = 0.1, 20.0
FEW_FAILURES = 5
# With less of the units' ages under watch than this, S(β) is lost in rounding.
_LEAST_WATCHED = 1e-7


class NoFitError(Exception):
    """The message is the reason, in users' words."""


@dataclass(frozen=True)
class Sample:
    """Ages of failure with their counts, and spans of watching with theirs. Ends are above 0."""

    failure_ages: Floats
    failures: Floats
    starts: Floats
    ends: Floats
    units: Floats

    @cached_property
    def hours(self) -> float:
        return float((self.ends - self.starts) @ self.units)

    @cached_property
    def likelihood(self) -> Likelihood:
        """Raises NoFitError."""
        _check_failures(self.failure_ages, round(self.failures.sum()))
        if not len(self.ends) or self.hours <= _LEAST_WATCHED * (self.ends @ self.units):
            raise NoFitError("the units gained next to no hours while they were watched")
        return Likelihood(self.failure_ages, self.failures, self.starts, self.ends, self.units)


class Hazard(BaseModel):
    age: float
    rate: float | None
    bounds: Bounds


class AgeFit(BaseModel):
    """`law` and `hazard` need the likelihood region, which does not go into JSON."""

    beta: float
    eta: float
    beta_bounds: Bounds
    eta_bounds: Bounds
    log_likelihood: float
    failures: int
    oldest_age: float = Field(description="Beyond this age the fit is an extrapolation.")
    _region: Region = PrivateAttr()

    @classmethod
    def of(cls, maximum: "Maximum", **more: object) -> Self:
        likelihood = maximum.peak.likelihood
        shared = {
            "beta": maximum.beta,
            "eta": maximum.eta,
            "beta_bounds": maximum.region.beta_bounds,
            "eta_bounds": maximum.region.age_bounds(1.0),
            "log_likelihood": likelihood.log_likelihood(maximum.peak.height),
            "failures": maximum.failures,
            "oldest_age": likelihood.scale,
        }
        fit = cls.model_validate(shared | more)
        fit._region = maximum.region
        return fit

    @property
    def law(self) -> AgeLaw:
        return AgeLaw(beta=self.beta, eta=self.eta, envelope=self._region.envelope())

    def cumulative_hazard(self, age: float) -> tuple[float | None, Bounds]:
        """H, with its likelihood ratio bounds, at an age above 0."""
        value = from_log(self.beta * (math.log(age) - math.log(self.eta)))
        return value, self._region.cumulative_hazard_bounds(age)

    def hazard(self, age: float) -> Hazard:
        """h = (β / η)(t / η)^(β − 1), with its likelihood ratio bounds, at an age above 0."""
        if not 0 < age < math.inf:
            raise ValueError(f"A hazard needs an age above 0, not {age}.")
        log_cumulative = self.beta * (math.log(age) - math.log(self.eta))
        rate = from_log(log_cumulative + math.log(self.beta) - math.log(age))
        return Hazard(age=age, rate=rate, bounds=self._region.hazard_bounds(age))


@dataclass(frozen=True)
class Maximum:
    """Its bounds take longer to find than it does, so they wait until they are asked for."""

    peak: Peak
    eta: float

    @property
    def beta(self) -> float:
        return self.peak.beta

    @property
    def failures(self) -> int:
        return round(self.peak.likelihood.failures)

    @cached_property
    def region(self) -> Region:
        return likelihood_region(self.peak)

    def law(self, *, envelope: bool) -> AgeLaw:
        around = self.region.envelope() if envelope else []
        return AgeLaw(beta=self.beta, eta=self.eta, envelope=around)

    @property
    def warnings(self) -> list[str]:
        warnings = []
        if self.failures < FEW_FAILURES:
            warnings.append(
                f"The fit rests on only {self.failures} failures: β is very uncertain, and its "
                "bounds are approximate."
            )
        if self.peak.is_narrow:
            return warnings
        if None in self.region.beta_bounds:
            side = "lower" if self.region.beta_bounds[0] is None else "upper"
            warnings.append(f"The units were watched over too few ages to give β any {side} bound.")
        if self.region.envelope_is_cut:
            warnings.append(
                "β may be near 0, so an upper bound for a unit younger than those watched may be "
                "too low."
            )
        return warnings


def maximum_of(sample: Sample, name: str) -> tuple[Maximum | None, list[str]]:
    """With its warnings; or None, and why there is no fit of that `name`."""
    try:
        best = _maximise(sample)
    except NoFitError as reason:
        return None, [f"No {name} fit: {reason}."]
    return best, best.warnings


def _maximise(sample: Sample) -> Maximum:
    likelihood = sample.likelihood
    if (beta := best_beta(likelihood)) is None:
        raise NoFitError(_implausible(too_high=likelihood.profile_at(1.0)[1] > 0))
    log_theta = math.log(likelihood.failures / likelihood.exposure(np.array([beta]))[0])
    eta = from_log(math.log(likelihood.scale) - log_theta / beta)
    if eta is None:
        raise NoFitError("the ages are too large or too small to compute with")
    return Maximum(Peak.of(likelihood, beta), eta)


def best_beta(likelihood: Likelihood) -> float | None:
    return falling_root(lambda beta: likelihood.profile_at(beta)[1:], LEAST_BETA, MOST_BETA, 1.5)


def left_out_at_age_zero(failures: int) -> list[str]:
    if not failures:
        return []
    return [f"Left out of the fit: {counted(failures, 'failure')} at age 0."]


def _check_failures(ages: Floats, count: int) -> None:
    need = "it needs failures at 2 or more different ages, and"
    if count < 2:
        raise NoFitError(f"{need} there {'is only 1' if count else 'are none'}")
    if ages.min() == ages.max():
        raise NoFitError(f"{need} all {count:,} are at the same age")


def _implausible(*, too_high: bool) -> str:
    if too_high:
        return (
            f"the failures are so bunched at the oldest ages that β would be above {MOST_BETA:g}. "
            "That may be chance, a fixed life limit, or sharp wear-out that a constant rate hides"
        )
    return (
        f"the failures are so bunched at the youngest ages watched that β would be below "
        f"{LEAST_BETA:g}, which is not plausible"
    )
