"""Builds a graph's BDD and the ZBDD of its minimal cut sets, within a node budget."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from app.core.faulttree import kernel, probability
from app.core.faulttree.arrays import Indices
from app.core.faulttree.diagram import Diagram
from app.core.faulttree.graph import FIRST_EVENT, Graph
from app.core.faulttree.kernel import LEVEL, ONE, TERMINALS
from app.core.faulttree.packed import PackedGraph, zeros
from app.core.faulttree.program import Program, write_program
from app.core.faulttree.results import NodeBudgetError, Progress
from app.core.faulttree.simplify import module_flags, simplify_packed
from app.core.faulttree.variable_orders import variable_orders

# Work is counted in results that the kernel did not find in its cache.
WORK_PER_NODE = 6
# The kernel returns to Python after this much work, or this many nodes.
STEPS_PER_SLICE = 2**19
NODES_REHASHED_PER_SLICE = 2**22
# The work that the leading order may have done by the end of each round.
RACE_ROUNDS = tuple(2**power for power in range(13, 23))
# Only a huge k-of-n gate needs more. Copies of it would fill the memory, and no order would help.
MAX_RACED_STEPS = 2**22
FIRST_TABLE_SIZE = 2**11
LARGE_TABLE = 2**19
LARGEST_CACHE = 2**22
# Past this much work for each line, the cache is evicting results that are needed, so it grows.
WORK_PER_CACHE_LINE = 4


def build_diagrams(
    graph: Graph, node_budget: int, progress: Progress | None = None
) -> tuple[Diagram, Diagram]:
    """Return the graph's BDD and the ZBDD of its minimal cut sets.

    Raise NodeBudgetError if they need more than `node_budget` nodes, or work in proportion to it.
    """
    budget = _Budget(node_budget, progress)
    budget.report("Simplifying the tree", None)
    packed = simplify_packed(PackedGraph.of(graph))
    bdd = _race(packed, budget).collect()
    zbdd = _minimise(bdd, packed.is_monotone(), budget)
    return bdd.link(graph.event_count), zbdd.link(graph.event_count)


def warm_up_build() -> None:
    """Run the native code that small trees skip: the race, table growth and cancellation."""
    for sign, k, event_count in ((1, 128, 256), (-1, 1, 2)):
        graph = Graph(event_count)
        graph.top = sign * graph.add(k, range(FIRST_EVENT, FIRST_EVENT + event_count))
        bdd, _ = build_diagrams(graph, node_budget=2**20)
        probability.exact(bdd, np.ones(event_count))


class _Budget:
    """The nodes and work that one tree may use, and the callback for its progress."""

    def __init__(self, nodes: int, progress: Progress | None) -> None:
        self.nodes = nodes
        self.report = progress or (lambda stage, fraction: None)
        self._work_left = WORK_PER_NODE * nodes

    def spend(self, work: int) -> None:
        self._work_left -= work
        if self._work_left < 0:
            raise NodeBudgetError.past(self.nodes)


class _Forest(NamedTuple):
    """The diagrams of the top and of every module, with nodes still labelled by level."""

    nodes: Indices
    top: int
    level_events: Indices
    level_modules: Indices

    def pruned(self) -> "_Forest":
        """Return a copy without the nodes that the top does not need."""
        numbers = zeros(len(self.nodes))
        kept = zeros(kernel.mark(self.nodes, self.top, self.level_modules, numbers), 3)
        kernel.copy_marked(self.nodes, numbers, kept)
        return _Forest(kept, int(numbers[self.top]), self.level_events, numbers[self.level_modules])

    def link(self, event_count: int) -> Diagram:
        """Return the forest as a Diagram. This overwrites `nodes`, so it must be the last use."""
        kernel.link(self.nodes, self.level_events, self.level_modules, event_count)
        root = self.top + event_count if self.top >= TERMINALS else self.top
        return Diagram(event_count, self.nodes[TERMINALS:], root)


class _Table:
    """A kernel task's steps, their results, and the arrays that it works in, grown as needed."""

    def __init__(self, level_count: int, step_count: int, budget: _Budget) -> None:
        self._budget = budget
        size = min(FIRST_TABLE_SIZE, max(TERMINALS, budget.nodes))
        self._nodes = zeros(size, 4)
        self._nodes[:TERMINALS, LEVEL] = kernel.TERMINAL_LEVEL
        self._buckets, self._cache = zeros(FIRST_TABLE_SIZE), zeros(FIRST_TABLE_SIZE, 4)
        self._meter = np.array([TERMINALS, 0, 0], np.int32)
        # Each frame is at a deeper level than the one below it.
        self._stack = zeros(level_count + 1, 5)
        self._step_count, self._steps_done, self._work_done = step_count, 0, 0
        # The terminals come first, and stand for themselves.
        self.results = zeros(TERMINALS + step_count)
        self.results[ONE] = ONE

    def work(
        self, stage: str, task: Callable[..., int], *arguments: object, until: float = math.inf
    ) -> bool:
        """Run the kernel task, and return whether it finished.

        It stops early at the node budget, or when the table's total work reaches `until`.
        """
        meter, budget = self._meter, self._budget
        while self._work_done < until:
            cache_full = WORK_PER_CACHE_LINE * len(self._cache)
            meter[kernel.FUEL] = fuel = int(
                min(STEPS_PER_SLICE, cache_full, until - self._work_done)
            )
            self._steps_done = task(*self._arrays(), *arguments, self.results, self._steps_done)
            if self._steps_done == self._step_count:
                return True
            fuel_left = int(meter[kernel.FUEL])
            self._work_done += fuel - fuel_left
            budget.spend(fuel - fuel_left)
            self._report(stage)
            if fuel_left >= 0:
                size = len(self._nodes)
                if size >= budget.nodes:
                    break
                self._grow(min(budget.nodes, size * (4 if size < LARGE_TABLE else 2)), stage)
            elif self._work_done > cache_full:
                self._grow_cache(4 * len(self._cache))
        return False

    def race_rank(self) -> tuple[int, int]:
        """Return a sort key that is lowest for the table that got furthest with the least work."""
        on_this_step = int(self.results[TERMINALS + self._steps_done])
        return -self._steps_done, self._work_done - on_this_step

    def finish(self) -> Indices:
        """Return the nodes in use, and free the hash table and the cache."""
        del self._buckets, self._cache
        return self._nodes[: self._meter[kernel.USED]]

    def _arrays(self) -> tuple[Indices, ...]:
        return self._nodes, self._buckets, self._meter, self._cache, self._stack

    def _report(self, stage: str) -> None:
        self._budget.report(stage, self._steps_done / self._step_count)

    def _grow(self, size: int, stage: str) -> None:
        used = int(self._meter[kernel.USED])
        # First, so that the old buckets are gone while there are two copies of the nodes.
        self._buckets = zeros(1 << (size - 1).bit_length())
        nodes = np.empty((size, 4), np.int32)
        nodes[:used] = self._nodes[:used]
        self._nodes = nodes
        for start in range(TERMINALS, used, NODES_REHASHED_PER_SLICE):
            self._report(stage)
            kernel.rehash(nodes, self._buckets, start, min(used, start + NODES_REHASHED_PER_SLICE))
        self._grow_cache(len(self._buckets))

    def _grow_cache(self, lines: int) -> None:
        # A longer cache reads more bits of the same hash, so in copies every entry is still found.
        copies = min(lines, LARGEST_CACHE) // len(self._cache)
        if copies > 1:
            self._cache = np.tile(self._cache, (copies, 1))


class _Attempt:
    """A BDD under construction in one variable order."""

    def __init__(self, program: Program, budget: _Budget) -> None:
        self._program = program
        self.table = _Table(len(program.level_events), len(program.steps), budget)

    def run(self, stage: str, until: float = math.inf) -> bool:
        return self.table.work(stage, kernel.run_steps, self._program.steps, until=until)

    def collect(self) -> _Forest:
        program, registers = self._program, self.table.results
        top, modules = int(registers[program.top]), registers[program.level_modules]
        return _Forest(self.table.finish(), top, program.level_events, modules).pruned()


def _race(graph: PackedGraph, budget: _Budget) -> _Attempt:
    """Build the BDD in several variable orders side by side, and return the first to finish.

    After the first round, each order may do half the work of the one ahead of it. If none
    finishes, the one that got furthest continues alone with the full budget.
    """
    stage = "Choosing a variable order"
    attempts: list[_Attempt] = []
    for order in variable_orders(graph, module_flags(graph)):
        attempts.append(_Attempt(write_program(graph, order, budget.nodes), budget))
        if attempts[-1].run(stage, RACE_ROUNDS[0]):
            return attempts[-1]
        if len(attempts[-1].table.results) > MAX_RACED_STEPS:
            break
    for work_limit in RACE_ROUNDS[1:]:
        attempts.sort(key=lambda attempt: attempt.table.race_rank())
        for place in range(len(attempts)):
            if attempts[place].run(stage, work_limit >> place):
                return attempts[place]
    leader = min(attempts, key=lambda attempt: attempt.table.race_rank())
    attempts.clear()  # frees the losers' tables
    if not leader.run("Building the decision diagram"):
        raise NodeBudgetError.past(budget.nodes)
    return leader


def _minimise(bdd: _Forest, monotone: bool, budget: _Budget) -> _Forest:
    """Return the ZBDD of the BDD's minimal solutions."""
    table = _Table(len(bdd.level_events), len(bdd.nodes) - TERMINALS, budget)
    stage = "Finding the minimal cut sets"
    if not table.work(stage, kernel.minimal_solutions, bdd.nodes, monotone):
        raise NodeBudgetError.past(budget.nodes)
    top, modules = int(table.results[bdd.top]), table.results[bdd.level_modules]
    return _Forest(table.finish(), top, bdd.level_events, modules).pruned()
