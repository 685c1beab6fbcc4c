"""How many failures to expect when each failed unit is replaced by a new one."""

import math

import numpy as np

from app.faulttree.arrays import native_in_place
from app.lifedata.age_law import AgeLaw
from app.lifedata.lives import Floats

# For each mean life, within these limits.
_STEPS, _FEWEST_STEPS, _MOST_STEPS = 200, 40, 600
_SLICES, _FEWEST_SLICES, _MOST_SLICES = 32, 6, 128
# After this many mean lives, failures come at one for each mean life.
_SETTLED = 30


def expected_renewals(law: AgeLaw, ages: Floats, hours: Floats) -> float:
    """Σ ∫ (1 + M(t − x)) dF(x | age) over units of `ages` that each fly t = `hours` more."""
    if ages.shape != hours.shape:
        raise ValueError("each unit needs an age and its hours")
    if not hours.any():
        return 0.0
    mean_life = math.exp(min(math.log(law.eta) + math.lgamma(1 + 1 / law.beta), 600))
    # Below β = 1, new units fail far sooner than the mean life says.
    lives = float(hours.max()) / mean_life if law.beta >= 1 else math.inf
    steps = int(min(max(_STEPS * lives, _FEWEST_STEPS), _MOST_STEPS))
    slices = int(min(max(_SLICES * lives, _FEWEST_SLICES), _MOST_SLICES))
    grid = np.linspace(0, min(float(hours.max()), _SETTLED * mean_life), steps + 1)
    renewals = _renewal_function(law, grid)
    expected, failed_before = 0.0, np.zeros(len(ages))
    for step in range(1, slices + 1):
        flown = hours * step / slices
        failed = -np.expm1(-law.rise(ages + flown, flown))
        left = hours * (1 - (step - 0.5) / slices)
        expected += _with_later_ones(failed - failed_before, left, renewals, grid[-1], mean_life)
        failed_before = failed
    return expected


@native_in_place
def _with_later_ones(
    failures: Floats, left: Floats, renewals: Floats, span: float, mean_life: float
) -> float:
    """Each brings those of its replacements in the hours `left`. `renewals` is M up to `span`."""
    total, steps = 0.0, len(renewals) - 1
    for unit in range(len(failures)):
        place = steps * (left[unit] / span) if left[unit] < span else steps
        step = min(int(place), steps - 1)
        later = renewals[step] + (place - step) * (renewals[step + 1] - renewals[step])
        total += failures[unit] * (1 + later + max(left[unit] - span, 0.0) / mean_life)
    return total


def _renewal_function(law: AgeLaw, grid: Floats) -> Floats:
    """M(t) = F(t) + ∫ F(t − x) dM(x) for a new unit, by the midpoint rule."""
    middles = grid[1:] - grid[1] / 2
    failed, failed_midway = (-np.expm1(-law.rise(ages, ages)) for ages in (grid, middles))
    rises, working = np.zeros(len(middles)), (1 - failed_midway)[::-1].copy()
    for step in range(len(middles)):
        earlier = rises[:step].dot(working[-step - 1 : -1])
        rises[step] = (failed[step + 1] - earlier) / working[-1]
    return np.append(0.0, np.cumsum(rises))
