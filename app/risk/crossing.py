"""Finds where a probability first reaches a bound, for many cases at once."""

from collections.abc import Callable, Sequence

import numpy as np

from app.lifedata.lives import Flags, Floats, Whole

# Takes the numbers of some cases, and where each or all of them are.
Reached = Callable[[Whole, Floats | float], Flags]


def first_crossings(reached: Reached, starts: Floats, grid: Sequence[float]) -> Floats:
    """For each case, the least whole number at which it is `reached`; infinity if on no step.

    It walks from its start up the `grid` before it bisects, since a probability may fall before
    it rises.
    """
    low = starts.copy()
    high = np.where(reached(np.arange(len(starts)), starts), starts, np.inf)

    def try_at(cases: Whole, at: Floats | float) -> None:
        hit = reached(cases, at)
        low[cases], high[cases] = np.where(hit, low[cases], at), np.where(hit, at, high[cases])

    for step in grid:
        if len(waiting := np.flatnonzero(np.isinf(high))):
            try_at(waiting, step)
    while len(wide := np.flatnonzero(np.isfinite(high) & (high - low > 1))):
        try_at(wide, np.floor((low[wide] + high[wide]) / 2))
    return high


def first_crossing(reached: Callable[[float], bool], grid: Sequence[float]) -> int | None:
    (found,) = first_crossings(
        lambda _, at: np.array([reached(float(np.max(at)))]), np.array(grid[:1], float), grid[1:]
    )
    return int(found) if np.isfinite(found) else None


def doubling(last: float) -> list[float]:
    """0, 1, 2, 4, … up to `last`."""
    return [0.0, *(2.0**power for power in range(int(np.ceil(np.log2(last))))), last]
