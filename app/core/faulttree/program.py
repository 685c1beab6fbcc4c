"""Turns a graph and a variable order into a list of if-then-else steps for the kernel.

Registers 0 and 1 hold false and true, and step i writes register i + 2. Every order takes the
gates in the same sequence, so the number of steps done compares orders fairly in a race.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.core.faulttree.arrays import Indices, native_in_place
from app.core.faulttree.graph import TRUE
from app.core.faulttree.kernel import NEW_VARIABLE, ONE, TERMINALS, ZERO
from app.core.faulttree.packed import PackedGraph, zeros
from app.core.faulttree.results import NodeBudgetError

# Besides its logic: a node's variable, its negation, and the negation of a module's formula.
_MAX_STEPS_PER_NODE = 3


class Program(NamedTuple):
    """The kernel's steps for one order. A module's steps precede that of its variable."""

    steps: Indices  # rows of three registers, or of NEW_VARIABLE, a level and nothing
    level_events: Indices  # each level's event node, or 0 where it is a module
    level_modules: Indices  # the register of each level's module, or 0 where it is an event
    top: int


def write_program(graph: PackedGraph, order: Indices, node_budget: int) -> Program:
    """Return the program for `order`, which lists events and modules from the root down."""
    size = len(graph.ks)
    levels, keys = zeros(2, size), np.empty(len(graph.inputs), np.int64)
    logic_steps = _plan(*graph.arrays, order, levels, keys)
    if logic_steps > node_budget:
        raise NodeBudgetError.past(node_budget)
    steps = zeros(logic_steps + _MAX_STEPS_PER_NODE * size, 3)
    events, modules = zeros(len(order)), zeros(len(order))
    arrays = graph.ks, graph.starts, graph.inputs[keys.argsort(kind="stable")], levels[0]
    scratch = zeros(2, size), zeros(size), zeros(len(keys) + 1)
    count, top = _write(*arrays, graph.top, steps, events, modules, *scratch)
    return Program(steps[:count], events, modules, top)


@native_in_place
def _plan(
    ks: Indices,
    starts: Indices,
    inputs: Indices,
    order: Indices,
    levels: Indices,
    keys: NDArray[np.int64],
) -> int:
    """Set each variable's level (−1 for other nodes), and count the steps of the gates' logic.

    `keys` sorts each gate's inputs deepest first: each step then puts its input on top of the
    result so far.
    """
    own, highest = levels[0], levels[1]
    for node in range(len(ks)):
        own[node] = -1
    for level in range(len(order)):
        own[order[level]] = level
    steps = 0
    for node in range(len(ks)):
        least = len(order)
        for edge in range(starts[node], starts[node + 1]):
            level = highest[abs(inputs[edge])]
            keys[edge] = node * len(order) - level
            least = min(least, level)
        highest[node] = own[node] if own[node] >= 0 else least
        steps += ks[node] * (starts[node + 1] - starts[node] - ks[node] + 1)
    return steps


@native_in_place
def _step(steps: Indices, last: int, condition: int, then: int, otherwise: int) -> int:
    """Add the step that writes the register after `last`."""
    row = last + 1 - TERMINALS
    steps[row, 0], steps[row, 1], steps[row, 2] = condition, then, otherwise
    return last + 1


@native_in_place
def _write(
    ks: Indices,
    starts: Indices,
    inputs: Indices,
    levels: Indices,
    top: int,
    steps: Indices,
    level_events: Indices,
    level_modules: Indices,
    registers: Indices,
    true_when_nothing_fails: Indices,
    at_least: Indices,
) -> tuple[int, int]:
    """Fill `steps` and the level arrays, and return the number of steps and the top's register."""
    plain, negated = registers[0], registers[1]
    last = plain[TRUE] = ONE
    for node in range(TRUE + 1, len(ks)):
        k, first, level = ks[node], starts[node], levels[node]
        spare, holding = starts[node + 1] - first - k, 0
        # at_least[j] is "j or more of the inputs so far", kept for each j that can still reach k.
        for j in range(k + 1):
            at_least[j] = ZERO if j else ONE
        for seen in range(1, k + spare + 1):
            literal = inputs[first + seen - 1]
            child = abs(literal)
            if literal < 0 and not negated[child]:
                last = negated[child] = _step(steps, last, plain[child], ZERO, ONE)
            holding += true_when_nothing_fails[child] == (literal > 0)
            register = plain[child] if literal > 0 else negated[child]
            for j in range(min(seen, k), max(seen - spare, 1) - 1, -1):
                last = at_least[j] = _step(steps, last, register, at_least[j - 1], at_least[j])
        plain[node] = last
        true_when_nothing_fails[node] = 0 < k <= holding
        if level < 0:
            continue

        # A module's cut sets can stand in for its variable only if none of them is empty. So
        # the variable is the module's negation when the module holds with nothing failed.
        if true_when_nothing_fails[node]:
            last = _step(steps, last, last, ZERO, ONE)
        if k:
            level_modules[level] = last
        else:
            level_events[level] = node
        last = _step(steps, last, NEW_VARIABLE, level, 0)
        if true_when_nothing_fails[node]:
            negated[node] = last
            last = _step(steps, last, last, ZERO, ONE)
        plain[node] = last

    if top < 0:
        last = _step(steps, last, plain[-top], ZERO, ONE)
    return last + 1 - TERMINALS, last if top < 0 else plain[top]
