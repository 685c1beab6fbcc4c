"""AND and OR on BDDs that give up on unlikely branches, always erring to one chosen side.

`nodes` has a row for each node: its level, high child, low child, and the next node in its hash
bucket. Rows 0 and 1 are the terminals, and children precede parents. The lengths of all hash
tables are powers of two.

`weights` gives each level a weight for its high edge and one for its low edge. A node's value is
the sum of the weights of its paths to 1, or when KEEPING_CUT_SETS the greatest of them. Weights
only choose what is given up: the side erred to holds in every state of the events.
"""

from collections.abc import Callable
from typing import cast

import numba
import numpy as np

from app.core.faulttree.arrays import FloatArray, Indices, native

ZERO, ONE = 0, 1
TERMINALS = 2
LEVEL, HIGH, LOW, NEXT = 0, 1, 2, 3
FULL = -1

# A step is one of these and two registers, or for a variable its level and its high terminal.
AND, OR, VARIABLE = 0, 1, 2
FROM_BELOW, FROM_ABOVE, KEEPING_CUT_SETS = 0, 1, 2
# The cells of `counters`.
NODES_USED, PAIRS_MET, BRANCHES_CUT, STEPS_DONE = 0, 1, 2, 3

# A pair is two operands. Its HIGH and LOW hold a later pair, or ~node in a terminal case.
_FIRST, _SECOND, _NEXT_IN_LEVEL, _RESULT = 0, 4, 5, 0
PAIR_CELLS = 6
_NONE = -1

# numba compiles a function again for each constant or int32 that it is called with.
_wide = cast("Callable[[int], int]", numba.int64)


@native
def _bucket(a: int, b: int, c: int, size: int) -> int:
    return ((a * 0x1E3779B97F4A7C15 + b * 0x3F58476D1CE4E5B9 + c * 0x14D049BB133111EB) >> 33) & (
        size - 1
    )


@native
def _node(
    nodes: Indices, buckets: Indices, counters: Indices, level: int, high: int, low: int
) -> int:
    """Return the node with this level and these children. The caller ensures a free row."""
    bucket = _bucket(level, high, low, len(buckets))
    node: int = buckets[bucket]
    while node and (nodes[node, LEVEL], nodes[node, HIGH], nodes[node, LOW]) != (level, high, low):
        node = nodes[node, NEXT]
    if not node:
        node = counters[NODES_USED]
        counters[NODES_USED] += 1
        nodes[node, LEVEL], nodes[node, HIGH], nodes[node, LOW] = level, high, low
        nodes[node, NEXT], buckets[bucket] = buckets[bucket], node
    return node


@native
def _terminal_case(gate: int, f: int, g: int) -> int:
    """Return "f gate g", for f ≤ g, if a terminal or equality decides it, or else _NONE."""
    if f == g:
        return f
    if f > ONE:
        return _NONE
    return g if (f == ONE) == (gate == AND) else f


@native
def _approximation(
    gate: int, mode: int, f: int, g: int, values: FloatArray, reach: float, cutoff: float
) -> int:
    """Return a node on the safe side of "f gate g", or _NONE if the error reaches the cut-off."""
    rarer, likelier = (f, g) if values[f] < values[g] else (g, f)
    if mode == FROM_ABOVE and gate == OR:
        return ONE if reach * (1.0 - values[likelier]) < cutoff else _NONE
    if reach * values[rarer] >= cutoff:
        return _NONE
    if mode == FROM_ABOVE:
        return rarer
    return ZERO if gate == AND else likelier


@native
def run_steps(
    nodes: Indices,
    buckets: Indices,
    values: FloatArray,
    counters: Indices,
    pairs: Indices,
    pair_buckets: Indices,
    reaches: FloatArray,
    visited: Indices,
    steps: Indices,
    registers: Indices,
    weights: FloatArray,
    cutoffs: FloatArray,
    mode: int,
    pause_at: int,
) -> bool:
    """Run steps until the end, `pause_at` pairs or too few free nodes.

    Return False if `pairs` overflowed. Each step goes down level by level, so that the weight of
    all the paths that reach a pair is known before the pair is opened or given up. It then makes
    the nodes on the way back.
    """
    waiting = np.full(len(weights), _NONE, np.int32)
    while counters[STEPS_DONE] < len(steps):
        if counters[PAIRS_MET] >= pause_at or counters[NODES_USED] + len(pairs) > len(nodes):
            return True
        step = counters[STEPS_DONE]
        gate, left, right = steps[step, 0], steps[step, 1], steps[step, 2]
        first_new = counters[NODES_USED]
        if gate == VARIABLE:
            result = _node(nodes, buckets, counters, _wide(left), _wide(right), _wide(ONE - right))
        else:
            f, g = min(registers[left], registers[right]), max(registers[left], registers[right])
            result = _terminal_case(gate, f, g)
        if result == _NONE:
            # Buckets hold pairs by their number in the whole run, so old ones need no clearing.
            base = counters[PAIRS_MET] + 1
            level = min(nodes[f, LEVEL], nodes[g, LEVEL])
            pairs[0, _FIRST], pairs[0, _SECOND], pairs[0, _NEXT_IN_LEVEL] = f, g, _NONE
            waiting[level], reaches[0] = 0, 1.0
            met, seen = 1, 0
            while seen < met:
                while waiting[level] == _NONE:
                    level += 1
                pair = visited[seen] = waiting[level]
                waiting[level] = pairs[pair, _NEXT_IN_LEVEL]
                pairs[pair, _NEXT_IN_LEVEL] = level
                seen += 1
                f, g = pairs[pair, _FIRST], pairs[pair, _SECOND]
                approximation = _approximation(
                    gate, mode, f, g, values, reaches[pair], cutoffs[step]
                )
                if approximation != _NONE:
                    pairs[pair, HIGH] = pairs[pair, LOW] = ~approximation
                    counters[BRANCHES_CUT] += 1
                    continue
                for edge in range(HIGH, LOW + 1):
                    a = nodes[f, edge] if nodes[f, LEVEL] == level else f
                    b = nodes[g, edge] if nodes[g, LEVEL] == level else g
                    a, b = min(a, b), max(a, b)
                    answer = _terminal_case(gate, a, b)
                    if answer != _NONE:
                        pairs[pair, edge] = ~answer
                        continue
                    bucket = _bucket(_wide(a), _wide(b), _wide(0), len(pair_buckets))
                    child = pair_buckets[bucket] - base
                    while child >= 0 and (pairs[child, _FIRST] != a or pairs[child, _SECOND] != b):
                        child = pairs[child, NEXT]
                    if child < 0:
                        if met == len(pairs):
                            counters[PAIRS_MET] += met
                            return False
                        child, below = met, min(nodes[a, LEVEL], nodes[b, LEVEL])
                        met += 1
                        pairs[child, _FIRST], pairs[child, _SECOND], reaches[child] = a, b, 0.0
                        pairs[child, NEXT] = pair_buckets[bucket] - base
                        pair_buckets[bucket] = base + child
                        pairs[child, _NEXT_IN_LEVEL], waiting[below] = waiting[below], child
                    pairs[pair, edge] = child
                    reach = reaches[pair] * weights[level, edge - HIGH]
                    reaches[child] = _join(mode, reaches[child], reach)
            for index in range(met - 1, -1, -1):
                pair = visited[index]
                high, low = pairs[pair, HIGH], pairs[pair, LOW]
                high = ~high if high < 0 else pairs[high, _RESULT]
                result = ~low if low < 0 else pairs[low, _RESULT]
                if high != result:
                    level = pairs[pair, _NEXT_IN_LEVEL]
                    result = _node(
                        nodes, buckets, counters, _wide(level), _wide(high), _wide(result)
                    )
                pairs[pair, _RESULT] = result
            counters[PAIRS_MET] += met
        for node in range(first_new, counters[NODES_USED]):
            by_high = weights[nodes[node, LEVEL], 0] * values[nodes[node, HIGH]]
            by_low = weights[nodes[node, LEVEL], 1] * values[nodes[node, LOW]]
            values[node] = _join(mode, by_high, by_low)
        registers[TERMINALS + step] = result
        counters[STEPS_DONE] += 1
    return True


@native
def _join(mode: int, a: float, b: float) -> float:
    return max(a, b) if mode == KEEPING_CUT_SETS else a + b


@native
def sweep(nodes: Indices, buckets: Indices, values: FloatArray, used: int, roots: Indices) -> int:
    """Compact the nodes that `roots` need, renumber `roots`, and return how many are left.

    `buckets` must come empty.
    """
    for node in range(used):
        nodes[node, NEXT] = 0
    for root in roots:
        nodes[root, NEXT] = 1
    for node in range(used - 1, ONE, -1):
        if nodes[node, NEXT]:
            nodes[nodes[node, HIGH], NEXT] = nodes[nodes[node, LOW], NEXT] = 1
    numbers = np.empty(used, np.int32)
    numbers[ZERO], numbers[ONE] = ZERO, ONE
    left = TERMINALS
    for node in range(TERMINALS, used):
        if nodes[node, NEXT]:
            level = nodes[node, LEVEL]
            high, low = numbers[nodes[node, HIGH]], numbers[nodes[node, LOW]]
            bucket = _bucket(_wide(level), _wide(high), _wide(low), len(buckets))
            nodes[left, LEVEL], nodes[left, HIGH], nodes[left, LOW] = level, high, low
            nodes[left, NEXT], buckets[bucket] = buckets[bucket], left
            numbers[node], values[left] = left, values[node]
            left += 1
    for index in range(len(roots)):
        roots[index] = numbers[roots[index]]
    return left


# The tasks of `cut_sets_within`. Each takes its operands from its own row or off the results.
_SOLVE, _SOLVE_HIGH, _WITHOUT, _LAST_WITHOUT, _MAKE, _REMEMBER = 0, 1, 2, 3, 4, 5


@native
def _push(tasks: Indices, depth: int, task: int, a: int, b: int) -> int:
    tasks[depth, 0], tasks[depth, 1], tasks[depth, 2] = task, a, b
    return depth + 1


@native
def cut_sets_within(
    nodes: Indices,
    buckets: Indices,
    counters: Indices,
    bdd: Indices,
    least_costs: Indices,
    costs: Indices,
    root: int,
    allowance: int,
    work_limit: int,
) -> int:
    """Return the ZBDD of `bdd`'s minimal solutions that cost at most `allowance`, or FULL.

    This is Rauzy's minsol with the allowance passed down. It reads the BDD only in states within
    the allowance, so whatever was given up beyond it does no harm.
    """
    memory = np.zeros((len(buckets), 3), np.int32)
    tasks = np.empty((8 * len(costs) + 8, 3), np.int32)
    results = np.empty(len(tasks), np.int32)
    depth, held = _push(tasks, _wide(0), _wide(_SOLVE), root, allowance), 0
    while depth:
        depth -= 1
        task, f, g = _wide(tasks[depth, 0]), _wide(tasks[depth, 1]), _wide(tasks[depth, 2])
        if task == _MAKE:
            if counters[NODES_USED] == len(nodes) or counters[PAIRS_MET] > work_limit:
                return FULL
            held -= 1
            high, low = _wide(results[held]), _wide(results[held - 1])
            if high != ZERO:
                results[held - 1] = _node(nodes, buckets, counters, f, high, low)
            continue
        if task == _REMEMBER:
            line = _bucket(f, g, _wide(0), len(memory))
            memory[line, 0], memory[line, 1], memory[line, 2] = f, g, results[held - 1]
            continue
        if task == _SOLVE_HIGH:
            depth = _push(tasks, depth, _wide(_LAST_WITHOUT), f, _wide(results[held - 1]))
            task = _SOLVE
        elif task == _LAST_WITHOUT:
            held -= 1
            task, f = _WITHOUT, results[held]

        result = _NONE
        if task == _SOLVE:
            if least_costs[f] > g:
                result = ZERO
                counters[BRANCHES_CUT] += f != ZERO
            elif f <= ONE:
                result = f
            key = ~g
        else:
            while f != ZERO and nodes[g, LEVEL] < nodes[f, LEVEL]:
                g = nodes[g, LOW]
            if f in (ZERO, g) or g == ONE:
                result = ZERO
            elif g == ZERO:
                result = f
            key = g
        line = _bucket(f, key, _wide(0), len(memory))
        if result == _NONE and memory[line, 0] == f and memory[line, 1] == key:
            result = memory[line, 2]
        if result != _NONE:
            results[held] = result
            held += 1
            continue

        counters[PAIRS_MET] += 1
        source = bdd if task == _SOLVE else nodes
        level, high, low = _wide(source[f, LEVEL]), _wide(source[f, HIGH]), _wide(source[f, LOW])
        depth = _push(tasks, depth, _wide(_REMEMBER), f, key)
        depth = _push(tasks, depth, _wide(_MAKE), level, level)
        if task == _SOLVE:
            depth = _push(tasks, depth, _wide(_SOLVE_HIGH), high, g - costs[level])
        elif nodes[g, LEVEL] == level:
            depth = _push(tasks, depth, _wide(_LAST_WITHOUT), high, _wide(nodes[g, LOW]))
            depth = _push(tasks, depth, task, high, _wide(nodes[g, HIGH]))
            g = nodes[g, LOW]
        else:
            depth = _push(tasks, depth, task, high, g)
        depth = _push(tasks, depth, task, low, g)
    return _wide(results[0])
