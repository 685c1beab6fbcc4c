"""Finds the first whole number at which a figure reaches a bound.

Both searches go up a grid before they narrow in, since a figure may fall before it rises.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from app.lifedata.lives import Floats, Whole

# Takes the numbers of some cases, and where each of them is.
Figures = Callable[[Whole, Floats], Floats]

# A figure that needs more is not smooth, and halving is then the surer way.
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


def doubling(last: float) -> list[float]:
    """0, 1, 2, 4, … up to `last`."""
    return [0.0, *(2.0**power for power in range(int(np.ceil(np.log2(last))))), last]


def first_crossings(
    figures: Figures, bound: float, starts: Floats, grid: Sequence[float], known: Floats
) -> Floats:
    """For many cases at once. Infinity for one that crosses on no step.

    `known` has a column for each case: its figure at its start, and then at each step of `grid`.
    """
    reached = known >= bound
    steps, found = reached.argmax(axis=0), np.where(reached[0], starts, np.inf)
    if len(cases := np.flatnonzero(steps)):
        steps, places = steps[cases], np.array([np.nan, *grid])
        below = np.where(steps > 1, places[steps - 1], starts[cases]), known[steps - 1, cases]
        _narrow(figures, bound, found, cases, below, (places[steps], known[steps, cases]))
    return found


def _narrow(
    figures: Figures,
    bound: float,
    found: Floats,
    cases: Whole,
    below: tuple[Floats, Floats],
    above: tuple[Floats, Floats],
) -> None:
    """By secants through the figure's logarithm. One that leaves the bracket is replaced."""
    low, high, tries = below[0], above[0], 0
    with np.errstate(divide="ignore", invalid="ignore"):
        (older, off_older), (last, off) = ((at, np.log(p / bound)) for at, p in (below, above))
        while True:
            found[cases] = high
            if not (wide := high - low > 1).any():
                return
            cases, state = cases[wide], (low, high, older, off_older, last, off)
            low, high, older, off_older, last, off = (each[wide] for each in state)
            guess = last - off * (last - older) / (off - off_older)
            sound = (low <= guess) & (guess <= high) & (tries < _MOST_SECANTS)
            at = np.ceil(np.where(sound, guess, (low + high) / 2))
            at = np.minimum(np.maximum(at, low + 1), high - 1)
            figure, tries = figures(cases, at), tries + 1
            hit = figure >= bound
            low, high = np.where(hit, low, at), np.where(hit, at, high)
            older, off_older, last, off = last, off, at, np.log(figure / bound)
