"""Many cut sets of one tree, multiplied out together."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

import numpy as np

from app.core.lifedata.fits.lives import Floats, Whole

# So many stay in the processor's cache.
_FIGURES_AT_ONCE = 16_000


class CutSetTable:
    def __init__(self, columns: Mapping[str, int], cut_sets: Sequence[list[str]]) -> None:
        """`columns` gives each leaf's place in a vector of probabilities."""
        self.cut_sets = cut_sets
        # Their numbers, in the order of their events.
        self.by_name = np.array(sorted(range(len(cut_sets)), key=cut_sets.__getitem__), np.int64)
        orders = np.fromiter(map(len, cut_sets), np.int64, len(cut_sets))
        used = np.arange(orders.max(initial=0)) < orders[:, np.newaxis]
        # A row for each. A short one is filled up with the place after the last leaf's.
        self._members = np.full(used.shape, len(columns))
        self._members[used] = list(map(columns.__getitem__, chain.from_iterable(cut_sets)))

    def probabilities(self, p: Floats) -> Floats:
        products: Floats = np.append(p, 1.0)[self._members].prod(axis=1)
        return products

    def in_cases(self, p: Floats, moving: Mapping[int, Floats]) -> Iterator[tuple[Whole, Floats]]:
        """Those that have a `moving` leaf, a few at a time: their numbers, and a row for each."""
        if not moving:
            return
        columns, held = list(moving), p.copy()
        held[columns] = 1.0
        # The last row stands for every other leaf.
        leaves = np.ones((len(moving) + 1, max(map(len, moving.values()))))
        for row, by_case in enumerate(moving.values()):
            leaves[row] = by_case
        row_of = np.full(len(p) + 1, len(moving))
        row_of[columns] = range(len(moving))
        rows, fixed = np.sort(row_of[self._members]), self.probabilities(held)
        counts = (rows < len(moving)).sum(axis=1)
        (numbers,), at_once = counts.nonzero(), max(_FIGURES_AT_ONCE // leaves.shape[1], 1)
        for start in range(0, len(numbers), at_once):
            some = numbers[start : start + at_once]
            products = fixed[some, np.newaxis]
            for factor in range(counts[some].max()):
                products = products * leaves[rows[some, factor]]
            yield some, products
