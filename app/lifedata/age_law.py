"""A hazard that depends on age, as a Weibull fit or a power law gives it."""

from collections.abc import Iterable

import numpy as np
from pydantic import BaseModel, Field

from app.lifedata.lives import Floats

# Far past certain failure, yet safe to add and multiply.
_MOST = 1e100


class AgeLaw(BaseModel):
    """H(t) = (t / η)^β."""

    beta: float
    eta: float
    envelope: list[tuple[float, float]] = Field(
        default=[], description="(β, η) around the 90 % likelihood region, for upper bounds."
    )

    def shapes(self, *, upper_bound: bool) -> list[tuple[float, float]]:
        """The (β, η) of which the highest hazard counts."""
        return [(self.beta, self.eta), *(self.envelope if upper_bound else [])]

    def rise(self, end: Floats, length: float | Floats, *, upper_bound: bool = False) -> Floats:
        return highest_rise(end, length, self.shapes(upper_bound=upper_bound))


def highest_rise(
    end: Floats, length: float | Floats, shapes: Iterable[tuple[float | Floats, float | Floats]]
) -> Floats:
    """H(end) − H(end − length), for `end` ≥ `length` ≥ 0, with no cancellation."""
    highest: Floats = np.zeros(())
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        log_end, log_left = np.log(end), np.log1p(np.maximum(-length / end, -1.0))
        for beta, eta in shapes:
            whole = np.minimum(np.exp(beta * (log_end - np.log(eta))), _MOST)
            highest = np.fmax(highest, whole * -np.expm1(beta * log_left))
    return highest
