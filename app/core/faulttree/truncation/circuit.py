"""Turns a graph into two-input AND and OR steps, with negation pushed down to the events.

No step then reverses an error, so steps that all err one way give a bound on the top.
Registers 0 and 1 hold false and true, and step i writes register i + 2.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from app.core.faulttree.arrays import FloatArray, Indices
from app.core.faulttree.diagram import Diagram
from app.core.faulttree.graph import FALSE, TRUE, Graph
from app.core.faulttree.model import GateKind
from app.core.faulttree.ordering import Visit, candidate_orders
from app.core.faulttree.simplify import find_modules
from app.core.faulttree.truncation.kernel import (
    AND,
    HIGH,
    LEVEL,
    LOW,
    ONE,
    OR,
    TERMINALS,
    VARIABLE,
    ZERO,
)

_MIN_RELEVANCE = 1e-300
# Levels this far apart share a bit: that can only hide independence, and it caps the memory.
_SUPPORT_BITS = 4096


@dataclass(frozen=True)
class Circuit:
    """The steps for one variable order.

    A variable is an event or a group, which is a module of plain ANDs and ORs over its own events.
    """

    steps: Indices
    independent: list[bool]  # whether a step's two inputs are sure to share no variable
    top: int
    groups: Diagram  # reads the same as a BDD and as a ZBDD
    level_slots: Indices  # each level's slot in `groups`

    def level_probabilities(self, p: FloatArray) -> FloatArray:
        values = [0.0, 1.0, *p.tolist()]
        for variable, high, low in self.groups.nodes.tolist():
            values.append(values[variable] * values[high] + (1 - values[variable]) * values[low])
        return np.array(values)[self.level_slots]

    def relevance(self, weights: FloatArray, join: Callable[[float, float], float]) -> FloatArray:
        """Return, for each step, the greatest weight of what else must fail for it to matter.

        An input of an AND matters only when the other one holds. If the two share no variable,
        the other's weight multiplies that of any error, so the cut-off can be that much coarser.
        `join` gives an OR's weight. No estimate here is too low, which kept cut sets rely on.
        """
        steps, edges = self.steps.tolist(), weights.tolist()
        likelihood = [0.0, 1.0]
        for (kind, left, right), independent in zip(steps, self.independent, strict=True):
            if kind == VARIABLE:
                likelihood.append(edges[left][ONE - right])
                continue
            a, b = likelihood[left], likelihood[right]
            likelihood.append(
                min(join(a, b), 1.0) if kind == OR else a * b if independent else min(a, b)
            )
        relevance = [_MIN_RELEVANCE] * len(likelihood)
        relevance[self.top] = 1.0
        for step in reversed(range(len(steps))):
            kind, left, right = steps[step]
            if kind != VARIABLE:
                for one, other in ((left, right), (right, left)):
                    guard = likelihood[other] if kind == AND and self.independent[step] else 1.0
                    relevance[one] = max(relevance[one], guard * relevance[TERMINALS + step])
        return np.array(relevance[TERMINALS:])

    def last_reads(self) -> Indices:
        """Return, for each register, the last step that reads it."""
        last = np.zeros(TERMINALS + len(self.steps), np.int32)
        gates = np.flatnonzero(self.steps[:, 0] != VARIABLE)
        np.maximum.at(last, self.steps[gates, 1:], gates[:, np.newaxis])
        last[self.top] = len(self.steps)
        return last

    def link(self, nodes: Indices, root: int) -> Diagram:
        """Return the kernel's nodes, joined to their levels' groups, as a Diagram."""
        slots = np.arange(len(nodes), dtype=np.int32)
        slots[TERMINALS:] += self.groups.event_count + len(self.groups.nodes)
        rows = nodes[TERMINALS:]
        linked = np.column_stack([self.level_slots[rows[:, LEVEL]], slots[rows[:, [HIGH, LOW]]]])
        return Diagram(
            self.groups.event_count, np.concatenate([self.groups.nodes, linked]), int(slots[root])
        )


def write_circuits(graph: Graph, step_limit: int) -> list[Circuit]:
    """Return a circuit for each candidate order, or none if they would pass `step_limit`."""
    gates = graph.gates.values()
    if sum(gate.k * (len(gate.inputs) - gate.k + 1) for gate in gates) > step_limit:
        return []
    needed = _needed_literals(graph)
    groups, slots = _find_groups(graph, needed)
    return [
        _write(graph, needed, groups, slots, visit) for visit in candidate_orders(graph, set(slots))
    ]


def _needed_literals(graph: Graph) -> set[int]:
    needed = {graph.top}
    for node, gate in reversed(graph.gates.items()):
        for sign in (1, -1):
            if sign * node in needed:
                needed.update(sign * literal for literal in gate.inputs)
    return needed


def _find_groups(graph: Graph, needed: set[int]) -> tuple[Diagram, dict[int, int]]:
    """Return the groups' diagram, and the slot in it of each event and group.

    A negated module is no group: one minus its rounded probability could lose every digit.
    """
    slots = {node: node for node in range(TERMINALS, TERMINALS + graph.event_count)}
    modules = find_modules(graph)
    rows: list[tuple[int, int, int]] = []
    for node, gate in graph.gates.items():
        plain = gate.kind is not GateKind.ATLEAST and all(each in slots for each in gate.inputs)
        if plain and node in modules and -node not in needed:
            rest = ZERO if gate.k == 1 else ONE
            for each in gate.inputs:
                rows.append((slots[each], ONE, rest) if gate.k == 1 else (slots[each], rest, ZERO))
                rest = TERMINALS + graph.event_count + len(rows) - 1
            slots[node] = rest
    return Diagram(graph.event_count, np.array(rows, np.int32).reshape(-1, 3), ZERO), slots


def _write(
    graph: Graph, needed: set[int], groups: Diagram, slots: dict[int, int], visit: Visit
) -> Circuit:
    steps = _Steps()
    registers = {TRUE: ONE, FALSE: ZERO}
    level_slots: list[int] = []
    first_level = {TRUE: 0}
    pending = [(abs(graph.top), False)]
    while pending:
        node, inputs_done = pending.pop()
        if node in first_level:
            continue
        signs = [sign for sign in (1, -1) if sign * node in needed]
        if node in slots:
            level = first_level[node] = len(level_slots)
            level_slots.append(slots[node])
            for sign in signs:
                registers[sign * node] = steps.add(VARIABLE, level, ONE if sign > 0 else ZERO)
        elif inputs_done:
            k, inputs = graph.gates[node]
            deepest_first = sorted(inputs, key=lambda literal: -first_level[abs(literal)])
            first_level[node] = first_level[abs(deepest_first[-1])]
            for sign in signs:
                registers[sign * node] = steps.at_least(
                    k if sign > 0 else len(inputs) - k + 1,
                    [registers[sign * literal] for literal in deepest_first],
                )
        else:
            pending.append((node, True))
            pending.extend((abs(each), False) for each in visit(graph.gates[node].inputs)[::-1])
    rows = np.array(steps.rows, np.int32).reshape(-1, 3)
    return Circuit(
        rows, steps.independent, registers[graph.top], groups, np.array(level_slots, np.int32)
    )


class _Steps:
    def __init__(self) -> None:
        self.rows: list[tuple[int, int, int]] = []
        self.independent: list[bool] = []
        self._supports = [0, 0]  # each register's levels, as bits

    def add(self, kind: int, left: int, right: int) -> int:
        if (kind, right) in ((AND, ONE), (OR, ZERO)):
            return left
        if kind == VARIABLE:
            a, b = 1 << left % _SUPPORT_BITS, 0
        else:
            a, b = self._supports[left], self._supports[right]
        self._supports.append(a | b)
        self.independent.append(not a & b)
        self.rows.append((kind, left, right))
        return TERMINALS + len(self.rows) - 1

    def at_least(self, k: int, inputs: Sequence[int]) -> int:
        if k == len(inputs):
            # Small inputs come last, so that they guard the steps that join the large ones.
            inputs = sorted(inputs, key=lambda register: -self._supports[register].bit_count())
        reached = [ONE] + [ZERO] * k
        for index, register in enumerate(inputs):
            still_useful = max(1, k - (len(inputs) - 1 - index))
            for count in range(min(index + 1, k), still_useful - 1, -1):
                with_this = self.add(AND, register, reached[count - 1])
                reached[count] = self.add(OR, with_this, reached[count])
        return reached[k]
