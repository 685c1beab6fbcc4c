"""A BDD for every gate of a graph, all in one table and one variable order.

Compiling merges gates away and keeps only the top's diagram, so it cannot serve for this.
"""

from array import array
from dataclasses import dataclass

import numpy as np

from app.core.faulttree import kernel
from app.core.faulttree.arrays import Indices
from app.core.faulttree.build import LARGEST_CACHE, STEPS_PER_SLICE, WORK_PER_NODE
from app.core.faulttree.graph import FALSE, FIRST_EVENT, TRUE, Graph
from app.core.faulttree.kernel import LEVEL, NEW_VARIABLE, ONE, TERMINALS, ZERO
from app.core.faulttree.ordering import Visit, candidate_orders
from app.core.faulttree.results import Progress

# Every order is tried in tables of these sizes before the best one gets the whole budget.
_TRIAL_SIZES = (2**16, 2**19)


@dataclass(frozen=True)
class GateDiagrams:
    nodes: Indices  # the kernel's rows
    level_events: list[int]  # each level's index among the events
    roots: dict[int, int]  # by literal; those that did not fit are missing


def build_gate_diagrams(
    graph: Graph, literals: set[int], node_budget: int, report: Progress
) -> GateDiagrams:
    orders = candidate_orders(graph, set())
    programs: list[_Program] = []
    for size in _TRIAL_SIZES:
        solved = []
        for lane, order in enumerate(orders):
            if lane == len(programs):
                programs.append(_Program(graph, literals, order, node_budget))
            diagrams = programs[lane].run(min(size, node_budget), report)
            if literals <= diagrams.roots.keys():
                return diagrams
            solved.append(len(diagrams.roots))
    return programs[solved.index(max(solved))].run(node_budget, report)


class _Program:
    """The kernel's steps, smallest gates first, so that a hard gate holds up no easy one."""

    def __init__(self, graph: Graph, literals: set[int], visit: Visit, step_budget: int) -> None:
        self._steps = array("i")
        self._registers = {TRUE: ONE, FALSE: ZERO}
        levels = {node: level for level, node in enumerate(_events_in_order(graph, visit))}
        self._level_events = [node - FIRST_EVENT for node in levels]
        for node, level in levels.items():
            self._registers[node] = self._step(NEW_VARIABLE, level, 0)
            if -node in literals:
                self._register(-node)

        sizes: dict[int, float] = {}
        for node, gate in graph.gates.items():
            sizes[node] = sum(sizes.get(abs(each), 1.0) for each in gate.inputs)
            levels[node] = min(levels[abs(each)] for each in gate.inputs)
        for node in sorted(sizes, key=sizes.__getitem__):
            k, inputs = graph.gates[node]
            fits = len(self._steps) // 3 + k * (len(inputs) - k + 1) <= step_budget
            if fits and all(abs(each) in self._registers for each in inputs):
                deepest_first = sorted(inputs, key=lambda each: -levels[abs(each)])
                self._registers[node] = self._at_least(k, list(map(self._register, deepest_first)))
                if -node in literals:
                    self._register(-node)

    def run(self, size: int, report: Progress) -> GateDiagrams:
        """As far as a table of `size` nodes, and the work that goes with it, allow."""
        steps = np.array(self._steps, np.int32).reshape(-1, 3)
        results = np.full(TERMINALS + len(steps), ONE, np.int32)
        results[ZERO] = ZERO
        nodes = np.zeros((TERMINALS + size, 4), np.int32)
        nodes[:TERMINALS, LEVEL] = kernel.TERMINAL_LEVEL
        buckets = np.zeros(1 << size.bit_length() - 1, np.int32)
        cache = np.zeros((min(len(buckets), LARGEST_CACHE), 4), np.int32)
        stack = np.empty((len(self._level_events) + 1, 5), np.int32)
        meter = np.array([TERMINALS, 0, 0], np.int32)
        done = 0
        for _ in range(0, WORK_PER_NODE * size, STEPS_PER_SLICE):
            report("Building each gate's diagram", done / max(len(steps), 1))
            meter[kernel.FUEL] = STEPS_PER_SLICE
            done = kernel.run_steps(nodes, buckets, meter, cache, stack, steps, results, done)
            if meter[kernel.FUEL] >= 0:
                break
        found = results[: TERMINALS + done].tolist()
        roots = {each: found[at] for each, at in self._registers.items() if at < len(found)}
        return GateDiagrams(nodes[: meter[kernel.USED]], self._level_events, roots)

    def _at_least(self, k: int, inputs: list[int]) -> int:
        # After round j, row[i] is "j or more of the first i + j inputs".
        row = [ONE] * (len(inputs) - k + 1)
        for j in range(k):
            fewer_inputs = ZERO
            for i, fewer_true in enumerate(row):
                row[i] = fewer_inputs = self._step(inputs[i + j], fewer_true, fewer_inputs)
        return row[-1]

    def _register(self, literal: int) -> int:
        if literal not in self._registers:
            self._registers[literal] = self._step(self._registers[-literal], ZERO, ONE)
        return self._registers[literal]

    def _step(self, *registers: int) -> int:
        self._steps.extend(registers)
        return TERMINALS + len(self._steps) // 3 - 1


def _events_in_order(graph: Graph, visit: Visit) -> list[int]:
    """Depth first from the top, and then whatever a constant has cut off from it."""
    events = range(FIRST_EVENT, FIRST_EVENT + graph.event_count)
    seen: dict[int, None] = {}  # an ordered set
    pending = [*events, *graph.gates, graph.top]
    while pending:
        node = abs(pending.pop())
        if node not in seen:
            seen[node] = None
            if node in graph.gates:
                pending += reversed(visit(graph.gates[node].inputs))
    return [node for node in seen if node in events]
