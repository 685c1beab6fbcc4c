"""Sums and counts over all the cut sets, by passes over the ZBDD that never list them."""

import numpy as np

from app.core.faulttree.arrays import FloatArray, Indices, native_in_place
from app.core.faulttree.diagram import Diagram

_LARGEST_EXACT_FLOAT = 2.0**53


def sum_of_products(zbdd: Diagram, weights: FloatArray) -> float:
    """Return Σ over the cut sets of the product of their events' weights."""
    return float(_sums(zbdd, weights)[zbdd.root])


def sum_gradient(zbdd: Diagram, weights: FloatArray) -> FloatArray:
    """Return, for each event, Σ over its cut sets of the product of the other weights."""
    values = _sums(zbdd, weights)
    slopes = np.zeros(len(values))
    slopes[zbdd.root] = 1.0
    _sum_down(zbdd.nodes, values, slopes)
    return slopes[zbdd.event_slots]


def count(zbdd: Diagram, allowed: FloatArray) -> int:
    """Return the number of cut sets made only of events whose `allowed` is 1, not 0."""
    total = sum_of_products(zbdd, allowed)
    return int(total) if total < _LARGEST_EXACT_FLOAT else counts_by_slot(zbdd, allowed)[zbdd.root]


def counts_by_slot(zbdd: Diagram, allowed: FloatArray) -> list[int]:
    counts = [0, 1, *map(int, allowed)]
    for variable, high, low in zip(*zbdd.nodes.T.tolist(), strict=True):
        counts.append(counts[variable] * counts[high] + counts[low])
    return counts


def least_costs(zbdd: Diagram, costs: FloatArray) -> FloatArray:
    """Return, for each slot, the cost of its cheapest set, or infinity if it has none."""
    values = zbdd.slots(costs, zero=np.inf, one=0.0)
    _minimise_up(zbdd.nodes, values)
    return values


def _sums(zbdd: Diagram, weights: FloatArray) -> FloatArray:
    values = zbdd.slots(weights)
    _sum_up(zbdd.nodes, values)
    return values


@native_in_place
def _sum_up(nodes: Indices, values: FloatArray) -> None:
    first = len(values) - len(nodes)
    for row in range(len(nodes)):
        values[first + row] = values[nodes[row, 0]] * values[nodes[row, 1]] + values[nodes[row, 2]]


@native_in_place
def _sum_down(nodes: Indices, values: FloatArray, slopes: FloatArray) -> None:
    first = len(values) - len(nodes)
    for row in range(len(nodes) - 1, -1, -1):
        variable, high, slope = nodes[row, 0], nodes[row, 1], slopes[first + row]
        slopes[variable] += slope * values[high]
        slopes[high] += slope * values[variable]
        slopes[nodes[row, 2]] += slope


@native_in_place
def _minimise_up(nodes: Indices, values: FloatArray) -> None:
    first = len(values) - len(nodes)
    for row in range(len(nodes)):
        values[first + row] = min(
            values[nodes[row, 0]] + values[nodes[row, 1]], values[nodes[row, 2]]
        )
