"""Proposes variable orders. No single one suits every tree, so the builder races them.

The variables are the events and the modules. All but one of the orders come from a depth-first
walk, and differ in the rule that picks the input to visit next.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from app.core.faulttree.arrays import FloatArray, Indices, native_in_place
from app.core.faulttree.packed import PackedGraph, zeros

Bits = NDArray[np.int64]

_MAX_PLACED, _FEWEST_NEW, _MAX_SHARED, _HEAVIEST = range(4)
_FORCE_ROUNDS = 30
# These two keep a vast graph quick, at some cost to its orders: a rule looks only so far along a
# gate's inputs, and past so many words in all, variables share bits.
_LOOK_AHEAD = 128
_MAX_WORDS = 2**21
_WORD_BITS = 63


def variable_orders(graph: PackedGraph, modules: Indices) -> Iterator[Indices]:
    """Yield orders of the variables from the root level down, the most promising first."""
    size = len(graph.ks)
    words = max(1, min(size // _WORD_BITS + 1, _MAX_WORDS // size))
    supports, weights, uses = np.zeros((size, words), np.int64), np.ones(size), zeros(size)
    _measure(*graph.arrays, modules, supports, weights, uses)

    def walk(rule: int) -> Indices:
        order, placed = zeros(size), np.zeros(words, np.int64)
        arrays = graph.starts, np.abs(graph.inputs), supports, weights, uses
        return order[: _walk(*arrays, abs(graph.top), rule, order, placed, zeros(3, size))]

    yield walk(_MAX_PLACED)
    heaviest_first = walk(_HEAVIEST)
    yield _force(graph, modules, heaviest_first)
    yield walk(_FEWEST_NEW)  # the only one sure to stay linear on a long chain of gates
    yield walk(_MAX_SHARED)
    yield heaviest_first


def _force(graph: PackedGraph, modules: Indices, order: Indices) -> Indices:
    """Improve an order by pulling each gate and its inputs together.

    This is FORCE (Aloul, Markov and Sakallah, 2003).
    """
    size = len(graph.ks)
    ranks, places = np.arange(size, dtype=np.float64), np.zeros(size)
    places[order] = ranks[: len(order)]
    _centre_gates(*graph.arrays, modules, places)
    for _ in range(_FORCE_ROUNDS):
        pulled = np.zeros(size)
        _pull(*graph.arrays, modules, places, pulled, zeros(size))
        places[pulled.argsort(kind="stable")] = ranks
    return order[places[order].argsort()]


@native_in_place
def _centre_gates(
    ks: Indices, starts: Indices, inputs: Indices, modules: Indices, places: FloatArray
) -> None:
    for node in range(len(ks)):
        if not modules[node]:
            for edge in range(starts[node], starts[node + 1]):
                places[node] += places[abs(inputs[edge])] / (starts[node + 1] - starts[node])


@native_in_place
def _pull(
    ks: Indices,
    starts: Indices,
    inputs: Indices,
    modules: Indices,
    places: FloatArray,
    pulled: FloatArray,
    pulls: Indices,
) -> None:
    """Move each node to the mean of the centres of the gates that it is, or is an input of."""
    for node in range(len(ks)):
        if not ks[node]:
            continue
        # A module's own place has no bearing on the order inside it.
        own = 1 - modules[node]
        centre = own * places[node]
        for edge in range(starts[node], starts[node + 1]):
            centre += places[abs(inputs[edge])]
        centre /= own + starts[node + 1] - starts[node]
        pulled[node] += own * centre
        pulls[node] += own
        for edge in range(starts[node], starts[node + 1]):
            pulled[abs(inputs[edge])] += centre
            pulls[abs(inputs[edge])] += 1
    for node in range(len(ks)):
        pulled[node] /= max(1, pulls[node])


@native_in_place
def _measure(
    ks: Indices,
    starts: Indices,
    inputs: Indices,
    modules: Indices,
    supports: Bits,
    weights: FloatArray,
    uses: Indices,
) -> None:
    """Fill in each node's `supports`, `weights` and `uses`.

    They are its variables as bits, its number of paths down to them (1 only for a variable), and
    its number of parents.
    """
    words = supports.shape[1]
    for node in range(len(ks)):
        if modules[node] or not ks[node]:
            supports[node, node // _WORD_BITS % words] = 1 << node % _WORD_BITS
        else:
            weights[node] = 0.0
        for edge in range(starts[node], starts[node + 1]):
            child = abs(inputs[edge])
            uses[child] += 1
            if not modules[node]:
                weights[node] += weights[child]
                for word in range(words):
                    supports[node, word] |= supports[child, word]


@native_in_place
def _bit_count(word: int) -> int:
    count = 0
    while word:
        word &= word - 1
        count += 1
    return count


@native_in_place
def _rank(
    node: int, rule: int, supports: Bits, placed: Bits, weights: FloatArray, uses: Indices
) -> tuple[float, float, float]:
    """Return an input's sort key under `rule`. The walk visits the lowest next."""
    if rule == _HEAVIEST:
        return -weights[node], -1.0 * uses[node], 0.0
    if rule == _MAX_SHARED:
        return -1.0 * uses[node], -weights[node], 0.0
    is_variable = weights[node] == 1.0
    new = total = 1
    if not is_variable:
        new = total = 0
        for word in range(len(placed)):
            new += _bit_count(supports[node, word] & ~placed[word])
            total += _bit_count(supports[node, word])
    if rule == _FEWEST_NEW:
        # Never ahead of a variable: with shared bits, a gate only seems to have nothing new.
        return 1.0 * max(new, 1), 0.0 if is_variable else 1.0, -1.0 * uses[node]
    return new / total, np.inf if is_variable else 1.0 * total, -1.0 * uses[node]


@native_in_place
def _walk(
    starts: Indices,
    children: Indices,
    supports: Bits,
    weights: FloatArray,
    uses: Indices,
    top: int,
    rule: int,
    order: Indices,
    placed: Bits,
    scratch: Indices,
) -> int:
    """Fill `order` and return its length. Reorders `children`."""
    came_from, inputs_seen, visited = scratch[0], scratch[1], scratch[2]
    node, count = top, 0
    while node:
        first, end = starts[node] + inputs_seen[node], starts[node + 1]
        if first == end:
            if weights[node] == 1.0:
                order[count] = node
                count += 1
                placed[node // _WORD_BITS % len(placed)] |= 1 << node % _WORD_BITS
            node = came_from[node]
            continue
        best, lowest = first, (np.inf, np.inf, np.inf)
        for edge in range(first, min(end, first + _LOOK_AHEAD)):
            if visited[children[edge]]:
                best = edge
                break
            rank = _rank(children[edge], rule, supports, placed, weights, uses)
            if rank < lowest:
                best, lowest = edge, rank
        child = children[best]
        children[best] = children[first]
        inputs_seen[node] += 1
        if not visited[child]:
            visited[child], came_from[child] = 1, node
            node = child
    return count
