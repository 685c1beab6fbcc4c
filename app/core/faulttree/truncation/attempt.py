"""Runs a circuit once, at one cut-off, within limits on work and memory."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import add
from typing import NamedTuple

import numpy as np

from app.core.faulttree import cut_set_sums
from app.core.faulttree.arrays import FloatArray, Indices
from app.core.faulttree.diagram import Diagram
from app.core.faulttree.truncation import kernel
from app.core.faulttree.truncation.circuit import Circuit
from app.core.faulttree.truncation.kernel import (
    BRANCHES_CUT,
    KEEPING_CUT_SETS,
    LEVEL,
    NODES_USED,
    ONE,
    PAIRS_MET,
    STEPS_DONE,
    TERMINALS,
    ZERO,
)

# Cut sets are compared by whole-number costs: −log₁₀ p in these units, rounded down.
COSTS_PER_DECADE = 8
# An event that cannot fail today, or must, may change tomorrow: its branch keeps some weight.
_MIN_WEIGHT = 1e-20
_WORK_BETWEEN_REPORTS = 2**20
_NODES_PER_PAIR = 4
_UNREACHABLE = 2**30


class Limits(NamedTuple):
    nodes: int
    work: int
    result_nodes: int


@dataclass(frozen=True)
class AttemptResult:
    """The work that a run took, and its diagrams. `bdd` is None if it did not fit the limits."""

    work: int
    bdd: Diagram | None = None
    cut_sets: Diagram | None = None
    is_exact: bool = False  # no branch was cut off


class _Table:
    def __init__(self, size: int, level_count: int) -> None:
        self.nodes = np.zeros((size, 4), np.int32)
        self.nodes[:TERMINALS, LEVEL] = level_count
        self.buckets = _buckets_for(size // 2)
        self.values = np.zeros(size)
        self.values[ONE] = 1.0
        self.counters = np.zeros(4, np.int32)
        self.counters[NODES_USED] = TERMINALS

    def keep_only(self, roots: Indices) -> Indices:
        """Drop the nodes that `roots` do not need, renumber `roots`, and return the rest."""
        self.buckets.fill(ZERO)
        used = int(self.counters[NODES_USED])
        self.counters[NODES_USED] = kernel.sweep(self.nodes, self.buckets, self.values, used, roots)
        return self.nodes[: self.counters[NODES_USED]]


def attempt(
    circuit: Circuit,
    p: FloatArray,
    mode: int,
    decades: float,
    limits: Limits,
    report: Callable[[int], None],
) -> AttemptResult:
    """Run the circuit with a cut-off of 10^−`decades`, calling `report` with the work so far."""
    allowance = math.ceil(decades * COSTS_PER_DECADE)
    if mode == KEEPING_CUT_SETS:
        costs = _level_costs(circuit, p)
        edges = [10.0 ** (-costs / COSTS_PER_DECADE), np.ones(len(costs))]
        # Halfway to the next cost, where rounding cannot matter.
        decades = (allowance + 0.5) / COSTS_PER_DECADE
    else:
        chances = circuit.level_probabilities(p)
        edges = [np.maximum(chances, _MIN_WEIGHT), np.maximum(1 - chances, _MIN_WEIGHT)]
    size = max(min(limits.nodes, _NODES_PER_PAIR * limits.work), 2 * _NODES_PER_PAIR)
    table = _Table(size, len(circuit.level_slots))
    weights = np.column_stack(edges)
    cutoffs = 10.0**-decades / circuit.relevance(weights, max if mode == KEEPING_CUT_SETS else add)
    root = _run(table, circuit, weights, cutoffs, mode, limits.work, report)
    work = int(table.counters[PAIRS_MET])
    if root is None:
        return AttemptResult(work)
    nodes, is_exact = table.keep_only(root), not table.counters[BRANCHES_CUT]
    if len(nodes) > limits.result_nodes:
        return AttemptResult(work)
    bdd = circuit.link(nodes, root[0])
    if mode != KEEPING_CUT_SETS:
        return AttemptResult(work, bdd, is_exact=is_exact)

    report(work)
    with np.errstate(divide="ignore"):
        least_costs = np.rint(-COSTS_PER_DECADE * np.log10(table.values[: len(nodes)]))
    least_costs = np.minimum(least_costs, _UNREACHABLE).astype(np.int32)
    sets = _Table(size // 2, len(costs))
    # This cannot pause to report, so it is kept short.
    work_limit = min(limits.work - work, limits.nodes // 2)
    arguments = nodes, least_costs, costs, int(root[0]), allowance, work_limit
    root[0] = kernel.cut_sets_within(sets.nodes, sets.buckets, sets.counters, *arguments)
    work += int(sets.counters[PAIRS_MET])
    if root[0] == kernel.FULL or len(nodes := sets.keep_only(root)) > limits.result_nodes:
        return AttemptResult(work)
    return AttemptResult(
        work, bdd, circuit.link(nodes, root[0]), is_exact and not sets.counters[BRANCHES_CUT]
    )


def _run(
    table: _Table,
    circuit: Circuit,
    weights: FloatArray,
    cutoffs: FloatArray,
    mode: int,
    work_limit: int,
    report: Callable[[int], None],
) -> Indices | None:
    """Run every step, and return the top's node in an array of one, or None if it does not fit."""
    room = len(table.nodes) // _NODES_PER_PAIR
    pairs = np.empty((room, kernel.PAIR_CELLS), np.int32)
    scratch = pairs, _buckets_for(room), np.empty(room), np.empty(room, np.int32)
    registers = np.zeros(TERMINALS + len(circuit.steps), np.int32)
    registers[ONE] = ONE
    counters, last_reads = table.counters, circuit.last_reads()
    arrays = table.nodes, table.buckets, table.values, counters, *scratch, circuit.steps, registers
    while True:
        pause_at = min(work_limit, int(counters[PAIRS_MET]) + _WORK_BETWEEN_REPORTS)
        if not kernel.run_steps(*arrays, weights, cutoffs, mode, pause_at):
            return None
        if counters[STEPS_DONE] == len(circuit.steps):
            return registers[[circuit.top]]
        if counters[PAIRS_MET] >= work_limit:
            return None
        report(int(counters[PAIRS_MET]))
        if counters[NODES_USED] + room > len(table.nodes):
            registers[TERMINALS:][last_reads[TERMINALS:] < counters[STEPS_DONE]] = ZERO
            # With less to spare, the run would do little but sweep.
            if len(table.keep_only(registers)) + 1.5 * room > len(table.nodes):
                return None


def _level_costs(circuit: Circuit, p: FloatArray) -> Indices:
    """Return each variable's cost. That of a group is the cost of its likeliest cut set."""
    decades = cut_set_sums.least_costs(circuit.groups, -np.log10(np.maximum(p, _MIN_WEIGHT)))
    return np.floor(decades[circuit.level_slots] * COSTS_PER_DECADE + 1e-9).astype(np.int32)


def _buckets_for(count: int) -> Indices:
    return np.zeros(1 << (count - 1).bit_length(), np.int32)
