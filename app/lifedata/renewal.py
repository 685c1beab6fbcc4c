"""How many failures to expect when each failed unit is replaced by a new one."""

import math

import numpy as np

from app.lifedata.age_law import AgeLaw
from app.lifedata.lives import Floats

# For each mean life, within these limits.
_STEPS, _FEWEST_STEPS, _MOST_STEPS = 200, 40, 600
_SLICES, _FEWEST_SLICES, _MOST_SLICES = 32, 6, 128
# After this many mean lives, failures come at one for each mean life.
_SETTLED = 30


def expected_renewals(law: AgeLaw, ages: Floats, hours: Floats) -> float:
    """Σ ∫ (1 + M(t − x)) dF(x | age) over units of `ages` that each fly t = `hours` more."""
    if not hours.any():
        return 0.0
    mean_life = math.exp(min(math.log(law.eta) + math.lgamma(1 + 1 / law.beta), 600))
    # Below β = 1, new units fail far sooner than the mean life says.
    lives = float(hours.max()) / mean_life if law.beta >= 1 else math.inf
    steps = int(min(max(_STEPS * lives, _FEWEST_STEPS), _MOST_STEPS))
    slices = int(min(max(_SLICES * lives, _FEWEST_SLICES), _MOST_SLICES))
    grid = np.linspace(0, min(float(hours.max()), _SETTLED * mean_life), steps + 1)
    renewals = _renewal_function(law, grid)
    expected, failed_before = np.zeros(len(ages)), np.zeros(len(ages))
    for step in range(1, slices + 1):
        flown = hours * step / slices
        failed = -np.expm1(-law.rise(ages + flown, flown))
        left = hours * (1 - (step - 0.5) / slices)
        later = np.interp(left, grid, renewals) + np.maximum(left - grid[-1], 0) / mean_life
        expected += (failed - failed_before) * (1 + later)
        failed_before = failed
    return float(expected.sum())


def _renewal_function(law: AgeLaw, grid: Floats) -> Floats:
    """M(t) = F(t) + ∫ F(t − x) dM(x) for a new unit, by the midpoint rule."""
    middles = grid[1:] - grid[1] / 2
    failed, failed_midway = (-np.expm1(-law.rise(ages, ages)) for ages in (grid, middles))
    rises = np.zeros(len(middles))
    for step in range(len(middles)):
        earlier = rises[:step] @ (1 - failed_midway[step:0:-1])
        rises[step] = (failed[step + 1] - earlier) / (1 - failed_midway[0])
    return np.append(0.0, np.cumsum(rises))
