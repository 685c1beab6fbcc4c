"""Where failures fall on probability paper, with suspensions and left truncation.

With n units under watch at a failure, the mean rank estimate of survival falls by n / (n + 1).
That is Johnson's adjusted rank i in product form, which holds for units that come under watch
late too. Benard's (i − 0.3) / (N + 0.4) makes it a median rank; N is the most watched at once.
"""

from dataclasses import dataclass

import numpy as np

from app.core.lifedata.fits.age_law import AgeLaw
from app.core.lifedata.fits.likelihood import tally
from app.core.lifedata.fits.lives import FloatArray, Lives
from app.core.lifedata.fits.weibull import fittable


@dataclass(frozen=True)
class PlottingPositions:
    """A position for each age of failure. Ties take their highest rank."""

    ages: FloatArray
    counts: FloatArray
    failed_by_then: FloatArray
    # What the law, and not the data, adds to the last position's cumulative hazard.
    borrowed_hazard: float


def plotting_positions(lives: Lives, law: AgeLaw) -> PlottingPositions:
    """Return the median ranks of lives that include a failure.

    `law` bridges the ages at which no unit was observed.
    """
    lives, _ = fittable(lives)
    ages, failures = tally(lives.ages[lives.failed], lives.counts[lives.failed])
    # A unit that fails at the age at which it is first seen was at risk then.
    entries = np.minimum(lives.entries, np.nextafter(lives.ages, 0))
    edges, changes = tally(np.append(entries, lives.ages), np.append(lives.counts, -lives.counts))
    watched = np.append(0, np.cumsum(changes))
    spans = np.searchsorted(edges, ages)
    at_risk, most = watched[spans], watched.max()
    ranks = (most + 1) * -np.expm1(np.cumsum(np.log1p(-failures / (at_risk + 1))))
    unseen = np.where(watched[:-1] == 0, law.rise(edges, np.diff(edges, prepend=0)), 0)
    borrowed = np.cumsum(unseen)[spans]
    hazard = borrowed - np.log1p(-(ranks - 0.3) / (most + 0.4))
    return PlottingPositions(ages, failures, -np.expm1(-hazard), float(borrowed[-1]))
