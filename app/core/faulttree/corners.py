"""Interpolates a top event's probability from its values with a few leaves working or failed.

It is exact, since the probability is linear in each leaf's, and nothing is subtracted.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from app.core.faulttree.arrays import FloatArray, native_in_place

# So many cases at a time stay in the processor's cache.
_BLOCK = 64


@cache
def corners_of(count: int) -> FloatArray:
    """Return every state of `count` leaves as a row of 0 and 1, first leaf changing fastest.

    The array is cached, so callers must not change it.
    """
    return ((np.arange(2**count)[:, np.newaxis] >> np.arange(count)) & 1) * 1.0


def interpolate(corners: FloatArray, probabilities: Sequence[FloatArray]) -> FloatArray:
    """Return the top's probability in each case, given the leaves' `probabilities`.

    `corners` has the top's probability for each row of `corners_of`. Each of its rows, and each
    leaf, has a value for every case or one value for all.
    """
    sizes = {corners.shape[1], *map(len, probabilities)} - {1}
    if len(sizes) > 1 or len(corners) != 2 ** len(probabilities):
        raise ValueError("the corners and the probabilities do not match")
    count = max(sizes, default=1)
    leaves, tops = np.empty((len(probabilities), count)), np.empty(count)
    for row, p in enumerate(probabilities):
        leaves[row] = p
    _fold(np.ascontiguousarray(corners), leaves, np.empty((2, len(corners), _BLOCK)), tops)
    return tops


@native_in_place
def _fold(corners: FloatArray, leaves: FloatArray, scratch: FloatArray, tops: FloatArray) -> None:
    """Fill `tops` by averaging the corners over one leaf at a time, in blocks of cases."""
    for start in range(0, len(tops), _BLOCK):
        width, rows = min(_BLOCK, len(tops) - start), len(corners)
        # Each fold goes to the other half: a loop over rows that overlap is not vectorised.
        source, target = scratch[0], scratch[1]
        for row in range(rows):
            for case in range(width):
                source[row, case] = corners[row, start + case if corners.shape[1] > 1 else 0]
        for leaf in range(len(leaves)):
            rows //= 2
            p = leaves[leaf, start : start + width]
            for row in range(rows):
                working, failed, folded = source[2 * row], source[2 * row + 1], target[row]
                for case in range(width):
                    folded[case] = working[case] * (1.0 - p[case]) + failed[case] * p[case]
            source, target = target, source
        for case in range(width):
            tops[start + case] = 1.0 if source[0, case] > 1.0 else source[0, case]
