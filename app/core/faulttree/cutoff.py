"""How many cut sets pass a probability cut-off."""

import math
from bisect import bisect_right

import numpy as np

from app.core.faulttree.arrays import FloatArray
from app.core.faulttree.cut_set_sums import counts_by_slot, least_costs
from app.core.faulttree.diagram import Diagram
from app.core.faulttree.kernel import ONE
from app.core.faulttree.ranking import CostedDiagram


def count_within(zbdd: Diagram, costs: FloatArray, ceiling: float, step_budget: int) -> int | None:
    """How many cut sets cost at most `ceiling`, or None if that takes too many steps.

    This is a knapsack count, so it has no cheap answer in general. The search stops where a
    whole family passes or fails, and remembers the range of allowances for which each count holds.
    """
    walk = CostedDiagram(zbdd, costs)
    allowed = np.isfinite(costs)
    counts = counts_by_slot(zbdd, allowed.astype(np.float64))
    dearest = (-least_costs(zbdd, np.where(allowed, -costs, np.inf))).tolist()
    nothing_left = _Family(ONE, None, 1, 0.0, 0.0)
    families: dict[tuple[int, _Family], _Family] = {}

    def family_of(slot: int, rest: _Family) -> _Family:
        if slot == ONE:
            return rest
        if (slot, rest) not in families:
            least, most = walk.cost[slot] + rest.least, dearest[slot] + rest.most
            families[slot, rest] = _Family(slot, rest, counts[slot] * rest.size, least, most)
        return families[slot, rest]

    def branches(family: _Family) -> list[tuple[_Family, float]]:
        """The disjoint families that make up this one, each with the cost paid to enter it."""
        assert family.rest is not None, "the empty set alone always passes or fails"
        if family.slot < walk.first_node:
            return [(family.rest, walk.cost[family.slot])]
        variable, high, low = walk.node(family.slot)
        without, with_high = (family_of(low, family.rest), 0.0), family_of(high, family.rest)
        if variable >= walk.first_node:
            return [without, (family_of(variable, with_high), 0.0)]
        return [without, (with_high, walk.cost[variable])] if counts[variable] else [without]

    whole = family_of(zbdd.root, nothing_left)
    pending = [(whole, ceiling)]
    for _ in range(step_budget):
        if answer := whole.recall(ceiling):
            return answer[2]
        family, allowance = pending[-1]
        family.branches = family.branches or branches(family)
        start, end, total = -math.inf, math.inf, 0
        for branch, paid in family.branches:
            answer = branch.recall(allowance - paid)
            if answer is None:
                pending.append((branch, allowance - paid))
                break
            start, end = max(start, answer[0] + paid), min(end, answer[1] + paid)
            total += answer[2]
        else:
            family.remember(start, end, total)
            pending.pop()
    return None


class _Family:
    """Each set of `slot` joined to each set of `rest`, and what is known of their costs."""

    __slots__ = ("_answers", "_starts", "branches", "least", "most", "rest", "size", "slot")

    def __init__(
        self, slot: int, rest: "_Family | None", size: int, least: float, most: float
    ) -> None:
        self.slot, self.rest, self.size, self.least, self.most = slot, rest, size, least, most
        self.branches: list[tuple[_Family, float]] = []
        self._starts: list[float] = []
        self._answers: list[tuple[float, float, int]] = []

    def recall(self, allowance: float) -> tuple[float, float, int] | None:
        """The count within `allowance`, after the half-open range of allowances that share it."""
        if allowance < self.least:
            return -math.inf, self.least, 0
        if allowance >= self.most:
            return self.most, math.inf, self.size
        index = bisect_right(self._starts, allowance) - 1
        return self._answers[index] if index >= 0 and allowance < self._answers[index][1] else None

    def remember(self, start: float, end: float, count: int) -> None:
        index = bisect_right(self._starts, start)
        self._starts.insert(index, start)
        self._answers.insert(index, (start, end, count))
