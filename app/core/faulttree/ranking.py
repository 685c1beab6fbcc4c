"""Cut sets from the most probable down, without listing the rest.

The search works on costs, −log p rounded to a whole number of small units. Unlike products of
floats, sums of costs do not depend on their order, so equal cut sets tie exactly.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from app.core.faulttree.arrays import FloatArray
from app.core.faulttree.cut_set_sums import least_costs
from app.core.faulttree.diagram import Diagram
from app.core.faulttree.kernel import ONE, TERMINALS

_UNITS = 2.0**40
# Dearer than the least positive float, yet finite: an impossible cut set is still a cut set.
ZERO_COST = 800 * _UNITS
# A cut set that equals the cut-off on paper must pass, whatever the rounding.
_CUTOFF_SLACK = 1e-10

# Slots that have yet to give a set each, as a linked list.
_Factors: TypeAlias = "tuple[int, _Factors] | None"


def costs_of(p: FloatArray) -> FloatArray:
    with np.errstate(divide="ignore"):
        return np.minimum(np.rint(-np.log(p) * _UNITS), ZERO_COST)


def ceiling_of(cutoff: float | None) -> float:
    """The greatest cost that passes the cut-off."""
    return math.floor((_CUTOFF_SLACK - math.log(cutoff)) * _UNITS) if cutoff else math.inf


def cheapest_first(zbdd: Diagram, costs: FloatArray, ceiling: float) -> Iterator[list[int]]:
    """Cut sets as sorted event indices, by cost and then by those indices.

    This is Lawler's method. A queue holds disjoint families of sets, keyed by their best set.
    Taking one yields that set, and queues a family for each turn not taken on the way to it.
    """
    best = _BestSets(zbdd, costs)
    serial = itertools.count()
    # Cost; minus the best set's mask; a serial number; the events taken; the factors left.
    # A mask is worked out only once its cost comes up, and until then sorts first.
    queue: list[tuple[float, float, int, int, _Factors]] = []

    def offer(cost: float, taken: int, factors: _Factors) -> None:
        if cost <= ceiling and cost < math.inf:
            heapq.heappush(queue, (cost, -math.inf, next(serial), taken, factors))

    offer(best.cost[zbdd.root], 0, (zbdd.root, None))
    while queue:
        cost, rank, _, taken, factors = heapq.heappop(queue)
        if rank == -math.inf:
            mask = taken | best.mask_of_all(factors)
            heapq.heappush(queue, (cost, -mask, next(serial), taken, factors))
            continue
        yield best.events_in(-int(rank))
        while factors:
            slot, factors = factors
            if slot < best.first_node:
                taken |= best.mask(slot)
                continue
            variable, high, low = best.node(slot)
            high_cost, low_cost = best.cost[variable] + best.cost[high], best.cost[low]
            if high_cost < low_cost or (
                high_cost == low_cost and best.mask(slot) != best.mask(low)
            ):
                offer(cost + low_cost - high_cost, taken, (low, factors))
                factors = variable, (high, factors)
            else:
                offer(cost + high_cost - low_cost, taken, (variable, (high, factors)))
                factors = low, factors


class CostedDiagram:
    """A ZBDD and its least costs, in a form that plain Python reads quickly."""

    def __init__(self, zbdd: Diagram, costs: FloatArray) -> None:
        self.first_node = zbdd.first_node
        self.cost = least_costs(zbdd, costs).data.cast("B").cast("d")
        self._cells = zbdd.nodes.reshape(-1).data

    def node(self, slot: int) -> tuple[int, int, int]:
        cell = 3 * (slot - self.first_node)
        return self._cells[cell], self._cells[cell + 1], self._cells[cell + 2]


class _BestSets(CostedDiagram):
    """Each slot's best set as a bit mask, with the first event as the highest bit.

    No minimal cut set contains another, so the greater mask is the one that sorts first.
    """

    def __init__(self, zbdd: Diagram, costs: FloatArray) -> None:
        super().__init__(zbdd, costs)
        self._masks = {ONE: 0}

    def mask(self, slot: int) -> int:
        masks, pending = self._masks, [slot]
        while slot not in masks:
            current = pending[-1]
            if current < self.first_node:
                masks[pending.pop()] = 1 << (self.first_node - 1 - current)
                continue
            variable, high, low = self.node(current)
            if self.cost[variable] + self.cost[high] > self.cost[current]:
                variable = high = ONE
            if self.cost[low] > self.cost[current]:
                low = ONE
            if unknown := [each for each in (variable, high, low) if each not in masks]:
                pending += unknown
            else:
                masks[pending.pop()] = max(masks[variable] | masks[high], masks[low])
        return masks[slot]

    def mask_of_all(self, factors: _Factors) -> int:
        mask = 0
        while factors:
            slot, factors = factors
            mask |= self.mask(slot)
        return mask

    def events_in(self, mask: int) -> list[int]:
        events = []
        while mask:
            bit = mask.bit_length() - 1
            events.append(self.first_node - TERMINALS - 1 - bit)
            mask ^= 1 << bit
        return events
