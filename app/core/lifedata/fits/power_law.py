"""The power law (Crow-AMSAA), for repairable units that come back as bad as old."""

import numpy as np

from app.core.caveats import Caveat
from app.core.lifedata.fits.age_fit import (
    IMPOSSIBLE_AGES,
    AgeFit,
    Maximum,
    Sample,
    left_out_at_age_zero,
    maximum_of,
)
from app.core.lifedata.fits.lives import Recurrences
from app.core.wording import counted


class PowerLawFit(AgeFit):
    """A unit expects (t / η)^β failures by age t. Bounds are two-sided 90 % likelihood ratio."""


def power_law_maximum(recurrences: Recurrences) -> tuple[Maximum | None, list[Caveat]]:
    """Return the maximum and its caveats, or None with the reason as the last caveat."""
    sample, left_out = _sample(recurrences)
    best, caveats = maximum_of(sample, "power law")
    return best, left_out + caveats


def fit_power_law(recurrences: Recurrences) -> tuple[PowerLawFit | None, list[Caveat]]:
    """Return the fit with its bounds, and the caveats of `power_law_maximum`."""
    best, caveats = power_law_maximum(recurrences)
    return PowerLawFit.of(best) if best else None, caveats


def sample_of_recurrences(recurrences: Recurrences) -> Sample:
    return _sample(recurrences)[0]


def _sample(recurrences: Recurrences) -> tuple[Sample, list[Caveat]]:
    starts, ends, ages = recurrences.starts, recurrences.ends, recurrences.failure_ages
    caveats = left_out_at_age_zero(int((ages == 0).sum()))
    possible = (starts >= 0) & (starts <= ends) & np.isfinite(ends)
    known = (ages >= 0) & np.isfinite(ages)
    for noun, sound in (("unit", possible), ("failure", known)):
        if left_out := int((~sound).sum()):
            message = f"Left out of the fit: {counted(left_out, noun)} of impossible age."
            caveats.append(IMPOSSIBLE_AGES(message, facts=[message]))
    watched, ages = possible & (starts < ends), ages[known & (ages > 0)]
    starts, ends = starts[watched], ends[watched]
    return Sample(ages, np.ones(len(ages)), starts, ends, np.ones(len(ends))), caveats
