"""Finds the first whole number at which a figure reaches a bound.

Both searches walk up a grid before they narrow in, since a figure may fall before it rises.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from app.lifedata.lives import Floats, Whole

# Takes the numbers of some cases, and where each or all of them are.
Figures = Callable[[Whole, Floats | float], Floats]

# A smooth figure needs about half as many. Past them, halving is the surer way.
_MOST_SECANTS = 10


def first_crossing(reached: Callable[[float], bool], grid: Sequence[float]) -> int | None:
    """None if it is `reached` on no step."""
    if reached(grid[0]):
        return int(grid[0])
    for low, high in pairwise(map(int, grid)):
        if reached(float(high)):
            between = range(low + 1, high)
            return low + 1 + bisect_left(between, True, key=lambda at: reached(float(at)))
    return None


def first_crossings(
    figures: Figures, bound: float, starts: Floats, at_starts: Floats, grid: Sequence[float]
) -> Floats:
    """For many cases at once, each from its start. Infinity for one that crosses on no step."""
    low, at_low = starts.copy(), at_starts.copy()
    high, at_high = np.where(at_starts >= bound, starts, np.inf), at_starts.copy()
    for step in grid:
        if len(waiting := np.flatnonzero(np.isinf(high))):
            found = figures(waiting, step)
            hit = found >= bound
            high[waiting[hit]], at_high[waiting[hit]] = step, found[hit]
            low[waiting[~hit]], at_low[waiting[~hit]] = step, found[~hit]
    if len(wide := np.flatnonzero(np.isfinite(high) & (high - low > 1))):
        ends = (low[wide], at_low[wide]), (high[wide], at_high[wide])
        high[wide] = _narrowed(lambda cases, at: figures(wide[cases], at), bound, *ends)
    return high


def _narrowed(
    figures: Figures, bound: float, below: tuple[Floats, Floats], above: tuple[Floats, Floats]
) -> Floats:
    """By secants through the figure's logarithm. One that leaves the bracket is replaced."""
    low, high = below[0], above[0]
    found, cases, tries = high.copy(), np.arange(len(high)), 0
    with np.errstate(divide="ignore", invalid="ignore"):
        (older, off_older), (last, off) = ((at, np.log(p / bound)) for at, p in (above, below))
        while len(cases):
            guess = last - off * (last - older) / (off - off_older)
            sound = (low <= guess) & (guess <= high) & (tries < _MOST_SECANTS)
            at = np.ceil(np.where(sound, guess, (low + high) / 2))
            at = np.minimum(np.maximum(at, low + 1), high - 1)
            figure, tries = figures(cases, at), tries + 1
            hit = figure >= bound
            low, high = np.where(hit, low, at), np.where(hit, at, high)
            older, off_older, last, off = last, off, at, np.log(figure / bound)
            if not (wide := high - low > 1).all():
                found[cases] = high
                cases, state = cases[wide], (low, high, older, off_older, last, off)
                low, high, older, off_older, last, off = (each[wide] for each in state)
    return found


def doubling(last: float) -> list[float]:
    """0, 1, 2, 4, … up to `last`."""
    return [0.0, *(2.0**power for power in range(int(np.ceil(np.log2(last))))), last]
