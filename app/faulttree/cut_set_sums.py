"""Sums, counts and filters over all the cut sets, in passes over the ZBDD that list none."""

import numpy as np
from numpy.typing import NDArray

from app.faulttree.arrays import Floats, Indices, native, native_in_place
from app.faulttree.diagram import Diagram
from app.faulttree.kernel import ONE, ZERO
from app.faulttree.results import NodeBudgetError

_LARGEST_EXACT_FLOAT = 2.0**53


def sum_of_products(zbdd: Diagram, weights: Floats) -> float:
    """Σ over the cut sets of the product of their events' weights."""
    return float(_sums(zbdd, weights)[zbdd.root])


def sum_gradient(zbdd: Diagram, weights: Floats) -> Floats:
    """For each event, Σ over the cut sets that hold it of the product of the other weights."""
    values = _sums(zbdd, weights)
    slopes = np.zeros(len(values))
    slopes[zbdd.root] = 1.0
    _sum_down(zbdd.nodes, values, slopes)
    return slopes[zbdd.event_slots]


def count(zbdd: Diagram, allowed: Floats) -> int:
    """The number of cut sets made only of events whose `allowed` is 1, not 0."""
    total = sum_of_products(zbdd, allowed)
    return int(total) if total < _LARGEST_EXACT_FLOAT else counts_by_slot(zbdd, allowed)[zbdd.root]


def counts_by_slot(zbdd: Diagram, allowed: Floats) -> list[int]:
    counts = [0, 1, *map(int, allowed)]
    for variable, high, low in zip(*zbdd.nodes.T.tolist(), strict=True):
        counts.append(counts[variable] * counts[high] + counts[low])
    return counts


def least_costs(zbdd: Diagram, costs: Floats) -> Floats:
    """For each slot, the least total cost of one of its sets; infinite where it has none."""
    values = zbdd.slots(costs, zero=np.inf, one=0.0)
    _minimise_up(zbdd.nodes, values)
    return values


def up_to_order(zbdd: Diagram, max_order: int, node_budget: int) -> Diagram:
    """The cut sets of at most `max_order` events.

    The result is not a reduced ZBDD, but its nodes mean the same, so every pass works on it.
    """
    ones = np.ones(zbdd.event_count)
    smallest, largest = least_costs(zbdd, ones), -least_costs(zbdd, -ones)
    if largest[zbdd.root] <= max_order:
        return zbdd
    lowest = np.minimum(smallest, max_order + 1).astype(np.int64)
    widths = np.clip(largest, -1, max_order).astype(np.int64) - lowest + 1
    starts = np.concatenate([[0], np.cumsum(np.maximum(widths, 0))])
    if starts[-1] <= node_budget:
        nodes, root = _split_by_order(zbdd.nodes, zbdd.root, lowest, starts, node_budget)
        if root >= 0:
            return Diagram(zbdd.event_count, nodes, root)
    raise NodeBudgetError(
        f"Keeping only the cut sets up to order {max_order} needs more than {node_budget:,} "
        "diagram nodes. Choose a lower order, or none."
    )


def _sums(zbdd: Diagram, weights: Floats) -> Floats:
    values = zbdd.slots(weights)
    _sum_up(zbdd.nodes, values)
    return values


@native_in_place
def _sum_up(nodes: Indices, values: Floats) -> None:
    first = len(values) - len(nodes)
    for row in range(len(nodes)):
        values[first + row] = values[nodes[row, 0]] * values[nodes[row, 1]] + values[nodes[row, 2]]


@native_in_place
def _sum_down(nodes: Indices, values: Floats, slopes: Floats) -> None:
    first = len(values) - len(nodes)
    for row in range(len(nodes) - 1, -1, -1):
        variable, high, slope = nodes[row, 0], nodes[row, 1], slopes[first + row]
        slopes[variable] += slope * values[high]
        slopes[high] += slope * values[variable]
        slopes[nodes[row, 2]] += slope


@native_in_place
def _minimise_up(nodes: Indices, values: Floats) -> None:
    first = len(values) - len(nodes)
    for row in range(len(nodes)):
        values[first + row] = min(
            values[nodes[row, 0]] + values[nodes[row, 1]], values[nodes[row, 2]]
        )


@native
def _split_by_order(
    nodes: Indices,
    root: int,
    lowest: NDArray[np.int64],
    starts: NDArray[np.int64],
    node_budget: int,
) -> tuple[Indices, int]:
    """Split each slot into one part for each order, and unite the root's parts.

    A slot's parts are `parts[starts[slot] : starts[slot + 1]]`, from order `lowest[slot]` up.
    The new root is −1 past the budget.
    """
    first = len(lowest) - len(nodes)
    parts = np.full(starts[-1], ZERO, np.int32)
    for slot in range(ONE, first):
        if starts[slot] < starts[slot + 1]:
            parts[starts[slot]] = slot
    # Memory that is never written is never taken.
    split = np.empty((node_budget + starts[root + 1] - starts[root], 3), np.int32)
    used = 0
    for slot in range(first, len(lowest)):
        variable, high, low = nodes[slot - first, 0], nodes[slot - first, 1], nodes[slot - first, 2]
        for part in range(starts[low], starts[low + 1]):
            parts[starts[slot] + lowest[low] - lowest[slot] + part - starts[low]] = parts[part]
        least = starts[slot] + lowest[variable] + lowest[high] - lowest[slot]
        for left in range(starts[variable], starts[variable + 1]):
            for right in range(starts[high], starts[high + 1]):
                part = least + left - starts[variable] + right - starts[high]
                if part < starts[slot + 1] and parts[left] != ZERO and parts[right] != ZERO:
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
    return split[:used].copy(), union
