"""Bounds on a figure while its units' ages move through a range, for searches that miss nothing."""

import numpy as np

from app.core.lifedata.fits.lives import FloatArray, IntArray
from app.core.risk.batch import VariedProbabilities
from app.core.risk.fleet_model import FleetModel


def probabilities_between(
    model: FleetModel, youngest: FloatArray, oldest: FloatArray, aircraft: IntArray | None = None
) -> tuple[VariedProbabilities, VariedProbabilities]:
    """Return the lowest and highest probability of each varying event, in each case.

    The arguments are as for `FleetModel.at_ages`. A Weibull hazard only rises or only falls, so
    both are at an end of the range. The highest of several hazards may fall and then rise, and has
    no lower bound here but 0.
    """
    at_first = model.at_ages(youngest, aircraft)
    no_range = (youngest == oldest).all(axis=0)
    if no_range.all():
        return at_first, at_first
    at_last = model.at_ages(oldest, aircraft)
    low = {name: np.minimum(p, at_last[name]) for name, p in at_first.items()}
    high = {name: np.maximum(p, at_last[name]) for name, p in at_first.items()}
    for name, event in model.ageing.items():
        betas = [beta for beta, _ in event.shapes]
        if min(betas) < 1 < max(betas):
            low[name] = np.where(no_range, low[name], 0.0)
    return low, high


def ages_under_limits(
    first: FloatArray, last: FloatArray, limits: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the range of a unit's age, where a new one is fitted each time it passes its limit.

    `first` and `last` are the ages that it would have with no limit. A limit may be infinite.
    """
    limits = np.minimum(limits, np.finfo(float).max)
    replaced_first, replaced_last = (
        np.maximum(np.ceil(ages / limits) - 1, 0) for ages in (first, last)
    )
    same_unit = replaced_first == replaced_last
    return (
        np.where(same_unit, first - replaced_first * limits, 0.0),
        np.where(same_unit, last - replaced_last * limits, limits),
    )
