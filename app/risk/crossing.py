"""Finds where a probability first reaches a bound, for many cases at once."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from app.lifedata.lives import Floats

Reached = Callable[[Floats], NDArray[np.bool_]]


def first_crossings(reached: Reached, grid: Sequence[Floats | float], count: int) -> Floats:
    """For each case, the least whole number at which it is `reached`; infinity if on no step.

    It walks the rising `grid` before it bisects, since a probability may fall before it rises.
    """
    start = np.broadcast_to(np.asarray(grid[0], np.float64), count)
    low, high = start, np.full(count, np.inf)
    for step in grid:
        if not (waiting := np.isinf(high)).any():
            break
        at = np.broadcast_to(np.asarray(step, np.float64), count)
        hit = reached(at)
        low, high = np.where(waiting & ~hit, at, low), np.where(waiting & hit, at, high)
    while (wide := np.isfinite(high) & (high - low > 1)).any():
        middle = np.where(wide, np.floor((low + high) / 2), start)
        hit = reached(middle)
        low, high = np.where(wide & ~hit, middle, low), np.where(wide & hit, middle, high)
    return high


def first_crossing(reached: Callable[[float], bool], grid: Sequence[float]) -> int | None:
    (found,) = first_crossings(lambda at: np.array([reached(float(at[0]))]), grid, 1)
    return int(found) if np.isfinite(found) else None


def doubling(last: float) -> list[float]:
    """0, 1, 2, 4, … up to `last`."""
    return [0.0, *(2.0**power for power in range(int(np.ceil(np.log2(last))))), last]
