"""Filters cut sets by event or by order into diagrams of their own, without listing them.

A result is not a reduced ZBDD, but its nodes mean the same, so every pass works on it.
"""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from app.core.faulttree.arrays import FloatArray, Indices, native
from app.core.faulttree.cut_set_sums import count, least_costs
from app.core.faulttree.diagram import Diagram
from app.core.faulttree.kernel import ONE, ZERO
from app.core.faulttree.results import NodeBudgetError


def cut_sets_containing(zbdd: Diagram, events: Collection[int]) -> Diagram:
    """Return the diagram of the cut sets that hold all of `events`.

    With a discount on each of those events, they are the cheapest sets, so it is enough to cut
    off every branch that costs more than its node.
    """
    if not events:
        return zbdd
    discounts = np.zeros(zbdd.event_count)
    discounts[list(events)] = -1
    least = least_costs(zbdd, discounts)
    if least[zbdd.root] > discounts.sum():
        return _nothing(zbdd)
    nodes, own = zbdd.nodes.copy(), least[zbdd.first_node :]
    variable, high, low = least[nodes.T]
    nodes[variable + high > own, :2] = ZERO
    nodes[low > own, 2] = ZERO
    return Diagram(zbdd.event_count, nodes, zbdd.root)


def cut_sets_of_orders(
    zbdd: Diagram, min_order: int | None, max_order: int | None, node_budget: int
) -> Diagram:
    """Return the diagram of the cut sets of `min_order` to `max_order` events."""
    if min_order is None and max_order is None:
        return zbdd
    ones = np.ones(zbdd.event_count)
    smallest, largest = least_costs(zbdd, ones), -least_costs(zbdd, -ones)
    least, most = float(smallest[zbdd.root]), float(largest[zbdd.root])
    first = least if min_order is None else max(least, min_order)
    last = most if max_order is None else min(most, max_order)
    if first > last:
        return _nothing(zbdd)
    if (first, last) == (least, most):
        return zbdd

    # A slot needs only the orders that the events around it can bring within the range.
    fewest_around = _least_around(zbdd.nodes, smallest, zbdd.root)
    most_around = -_least_around(zbdd.nodes, -largest, zbdd.root)
    lowest = np.minimum(np.maximum(smallest, first - most_around), last + 1)
    open_ended = last == most
    highest = np.maximum(smallest, first - fewest_around) if open_ended else last - fewest_around
    widths = np.maximum(np.minimum(highest, largest) - lowest + 1, 0)
    lowest[ONE], widths[ONE] = 0, 1  # every low branch is joined to it
    starts = np.concatenate([[0], np.cumsum(widths)]).astype(np.int64)
    if starts[-1] <= node_budget:
        nodes, root = _split_by_order(
            zbdd.nodes, zbdd.root, lowest.astype(np.int64), starts, open_ended, node_budget
        )
        if root >= 0:
            return Diagram(zbdd.event_count, nodes, root)
    raise NodeBudgetError(
        f"Keeping only the cut sets of order {first:.0f} to {last:.0f} needs more than "
        f"{node_budget:,} diagram nodes. Choose a narrower range of orders, or none."
    )


def counts_by_order(zbdd: Diagram) -> dict[int, int]:
    """Return the number of cut sets of each order that has any, smallest first.

    A slot's counts, from its smallest order up, are the digits of one integer in a base above
    any count. Multiplying two such integers then joins two families, order by order.
    """
    ones = np.ones(zbdd.event_count)
    bits = count(zbdd, ones).bit_length()
    if not bits:
        return {}
    smallest = np.minimum(least_costs(zbdd, ones), zbdd.event_count + 1).astype(np.int64)
    variable, high, low = smallest[zbdd.nodes.T]
    own = smallest[zbdd.first_node :]
    shifts = bits * np.array([variable + high - own, low - own])
    packed = [0, 1] + [1] * zbdd.event_count
    for left, right, rest, joined_shift, rest_shift in zip(
        *zbdd.nodes.T.tolist(), *shifts.tolist(), strict=True
    ):
        packed.append((packed[left] * packed[right] << joined_shift) + (packed[rest] << rest_shift))
    counts, digits, order = {}, packed[zbdd.root], int(smallest[zbdd.root])
    while digits:
        if digit := digits & ((1 << bits) - 1):
            counts[order] = digit
        digits, order = digits >> bits, order + 1
    return counts


def _nothing(zbdd: Diagram) -> Diagram:
    return Diagram(zbdd.event_count, zbdd.nodes[:0], ZERO)


@native
def _least_around(nodes: Indices, least: FloatArray, root: int) -> FloatArray:
    """Return, for each slot, the least cost of completing one of its sets to a cut set."""
    first = len(least) - len(nodes)
    around = np.empty(len(least))
    around[:] = np.inf
    around[root] = 0.0
    for row in range(len(nodes) - 1, -1, -1):
        variable, high, low, own = nodes[row, 0], nodes[row, 1], nodes[row, 2], around[first + row]
        around[variable] = min(around[variable], own + least[high])
        around[high] = min(around[high], own + least[variable])
        around[low] = min(around[low], own)
    return around


@native
def _split_by_order(
    nodes: Indices,
    root: int,
    lowest: NDArray[np.int64],
    starts: NDArray[np.int64],
    open_ended: bool,
    node_budget: int,
) -> tuple[Indices, int]:
    """Split each slot into one part for each order, and unite the root's parts.

    A slot's parts are `parts[starts[slot] : starts[slot + 1]]`, from order `lowest[slot]` up.
    When `open_ended`, its last part takes all higher orders too. Past the budget the root is −1.
    """
    first = len(lowest) - len(nodes)
    parts = np.zeros(starts[-1], np.int32)
    for slot in range(ONE, first):
        if starts[slot] < starts[slot + 1]:
            parts[starts[slot]] = slot
    # Memory that is never written is never taken.
    split = np.empty((node_budget + starts[root + 1] - starts[root], 3), np.int32)
    used = 0
    for slot in range(first, len(lowest)):
        start, end = starts[slot], starts[slot + 1]
        if start == end:
            continue
        variable, high, low = nodes[slot - first, 0], nodes[slot - first, 1], nodes[slot - first, 2]
        # The low branch is the empty set joined to each set of low.
        for one, other in ((np.int32(ONE), low), (variable, high)):
            least = start + lowest[one] + lowest[other] - lowest[slot]
            for left in range(starts[one], starts[one + 1]):
                for right in range(starts[other], starts[other + 1]):
                    part = least + left - starts[one] + right - starts[other]
                    if open_ended:
                        part = min(part, end - 1)
                    if not start <= part < end or parts[left] == ZERO or parts[right] == ZERO:
                        continue
                    if parts[left] == ONE and parts[part] == ZERO:
                        parts[part] = parts[right]
                        continue
                    if used == node_budget:
                        return split[:0], -1
                    split[used, 0], split[used, 1] = parts[left], parts[right]
                    split[used, 2] = parts[part]
                    parts[part] = first + used
                    used += 1
    union = ZERO
    for part in range(starts[root], starts[root + 1]):
        split[used, 0], split[used, 1], split[used, 2] = parts[part], ONE, union
        union = first + used
        used += 1
    return split[:used], union
