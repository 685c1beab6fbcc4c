"""From a graph to its BDD and the ZBDD of its minimal cut sets, within a node budget."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from app.faulttree import kernel
from app.faulttree.arrays import Indices
from app.faulttree.diagram import Diagram
from app.faulttree.graph import Graph
from app.faulttree.kernel import LEVEL, ONE, TERMINALS, ZERO
from app.faulttree.ordering import candidate_orders
from app.faulttree.program import Program, write_program
from app.faulttree.results import NodeBudgetError
from app.faulttree.simplify import find_modules, simplify

# Each order in turn may grow to the first size, then each to the next.
RACE_HEATS = (2**16, 2**18, 2**20)
FIRST_TABLE_SIZE = 2**12
LARGEST_CACHE = 2**22
# Takes a stage in plain words, and the fraction of it done if known. It may raise, to cancel.
Progress = Callable[[str, float | None], None]
# The kernel returns to Python after this much work.
FUEL_AT_ONCE = 2**19
WORK_PER_NODE = 6


class _Effort:
    """The work that one tree may still take, and whom to tell of it."""

    def __init__(self, node_budget: int, progress: Progress | None) -> None:
        self._node_budget = node_budget
        self._left = WORK_PER_NODE * node_budget
        self.report = progress or (lambda stage, fraction: None)

    def spend(self, work: int) -> None:
        self._left -= work
        if self._left < 0:
            raise NodeBudgetError.past(self._node_budget)


def build_diagrams(
    graph: Graph, node_budget: int, progress: Progress | None = None
) -> tuple[Diagram, Diagram]:
    effort = _Effort(node_budget, progress)
    effort.report("Simplifying the tree", None)
    graph = simplify(graph)
    bdd = _race(graph, node_budget, effort).collect()
    zbdd = _minimise(bdd, graph.is_monotone(), node_budget, effort)
    return bdd.link(graph.event_count), zbdd.link(graph.event_count)


class _Forest(NamedTuple):
    """The diagrams of the top and of every module, with nodes still labelled by level."""

    nodes: Indices
    top: int
    level_events: Indices
    level_modules: Indices

    def pruned(self) -> "_Forest":
        nodes, numbers = kernel.collect(self.nodes, self.top, self.level_modules)
        return _Forest(
            nodes, int(numbers[self.top]), self.level_events, numbers[self.level_modules]
        )

    def link(self, event_count: int) -> Diagram:
        slots = np.arange(len(self.nodes), dtype=np.int32)
        slots[TERMINALS:] += event_count
        variables = np.where(self.level_events, self.level_events, slots[self.level_modules])
        rows = self.nodes[TERMINALS:]
        linked = np.column_stack([variables[rows[:, LEVEL]], slots[rows[:, LEVEL + 1 :]]])
        return Diagram(event_count, linked, int(slots[self.top]))


class _Table:
    """The kernel's arrays, grown as the work needs them."""

    def __init__(self, level_count: int, effort: _Effort, stage: str) -> None:
        self._effort, self._stage = effort, stage
        self._nodes = np.zeros((TERMINALS, 4), np.int32)
        self._nodes[:, LEVEL] = kernel.TERMINAL_LEVEL
        self._buckets = np.zeros(1, np.int32)
        self._meter = np.array([TERMINALS, 0, 0], np.int32)
        self._cache = np.zeros((1, 4), np.int32)
        # Each frame is at a deeper level than the one below it.
        self._stack = np.empty((level_count + 1, 5), np.int32)
        self.done = 0

    @property
    def nodes(self) -> Indices:
        return self._nodes[: self._meter[kernel.USED]]

    def work(self, task: Callable[..., int], *arguments: object, end: int, limit: int) -> bool:
        """Go on with a kernel task until it reaches `end` (True) or `limit` nodes (False)."""
        while True:
            arrays = self._nodes, self._buckets, self._meter, self._cache, self._stack
            self._meter[kernel.FUEL] = FUEL_AT_ONCE
            self.done = task(*arrays, *arguments, self.done)
            fuel = int(self._meter[kernel.FUEL])
            self._effort.spend(FUEL_AT_ONCE - fuel)
            if self.done == end:
                return True
            self._effort.report(self._stage, self.done / end)
            if fuel < 0:
                continue
            size = len(self._nodes)
            if size >= limit:
                return False
            factor = 4 if size < RACE_HEATS[-1] else 2
            self._grow(min(limit, max(FIRST_TABLE_SIZE, factor * size)))

    def _grow(self, size: int) -> None:
        nodes = np.empty((size, 4), np.int32)
        nodes[: self._meter[kernel.USED]] = self.nodes
        self._nodes = nodes
        self._buckets = np.zeros(1 << (size - 1).bit_length(), np.int32)
        kernel.rehash(nodes, self._buckets, int(self._meter[kernel.USED]))
        # A longer cache reads more bits of the same hash, so in copies every entry is still found.
        copies = min(len(self._buckets), LARGEST_CACHE) // len(self._cache)
        if copies > 1:
            self._cache = np.tile(self._cache, (copies, 1))


class _Attempt:
    """A BDD under construction in one variable order."""

    def __init__(self, program: Program, effort: _Effort) -> None:
        self._program = program
        self._table = _Table(len(program.level_events), effort, "Building the decision diagram")
        self._registers = _after_terminals(len(program.steps))

    def run(self, limit: int) -> bool:
        steps = self._program.steps
        return self._table.work(
            kernel.run_steps, steps, self._registers, end=len(steps), limit=limit
        )

    def steps_done(self) -> int:
        return self._table.done

    def collect(self) -> _Forest:
        program, registers = self._program, self._registers
        return _Forest(
            self._table.nodes,
            int(registers[program.top]),
            program.level_events,
            registers[program.level_modules],
        ).pruned()


def _race(graph: Graph, node_budget: int, effort: _Effort) -> _Attempt:
    """The first order to finish; failing that, the one that got furthest, given the full budget."""
    modules = find_modules(graph)
    orders = candidate_orders(graph, modules)
    attempts: list[_Attempt] = []
    for heat in RACE_HEATS:
        for lane, order in enumerate(orders):
            if lane == len(attempts):
                attempts.append(_Attempt(write_program(graph, modules, order, node_budget), effort))
            if attempts[lane].run(min(heat, node_budget)):
                return attempts[lane]
    leader = max(attempts, key=_Attempt.steps_done)
    attempts.clear()  # frees the losers' tables
    if not leader.run(node_budget):
        raise NodeBudgetError.past(node_budget)
    return leader


def _minimise(bdd: _Forest, monotone: bool, node_budget: int, effort: _Effort) -> _Forest:
    table = _Table(len(bdd.level_events), effort, "Finding the minimal cut sets")
    table.done = TERMINALS
    solutions = _after_terminals(len(bdd.nodes) - TERMINALS)
    arguments = bdd.nodes, solutions, monotone
    if not table.work(kernel.minimal_solutions, *arguments, end=len(solutions), limit=node_budget):
        raise NodeBudgetError.past(node_budget)
    return _Forest(
        table.nodes, int(solutions[bdd.top]), bdd.level_events, solutions[bdd.level_modules]
    ).pruned()


def _after_terminals(count: int) -> Indices:
    """Room for `count` results, after the two terminals, which stand for themselves."""
    results = np.full(TERMINALS + count, ZERO, np.int32)
    results[ONE] = ONE
    return results
