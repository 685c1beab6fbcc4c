"""A graph under one variable order, as a list of if-then-else steps for the kernel to run.

Registers 0 and 1 hold false and true, and step i writes register i + 2. The kernel can stop
after any step and go on later, which lets tables grow and orders race.
"""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.faulttree.arrays import Indices
from app.faulttree.graph import TRUE, Graph, Threshold
from app.faulttree.kernel import NEW_VARIABLE, ONE, TERMINALS, ZERO
from app.faulttree.ordering import Visit
from app.faulttree.results import NodeBudgetError


@dataclass(frozen=True)
class Program:
    """A module's steps all come before the step that makes its variable."""

    steps: Indices  # rows of three registers, or of NEW_VARIABLE, a level and nothing
    level_events: Indices  # each level's event node, or 0 where it is a module
    level_modules: Indices  # the register of each level's module, or 0 where it is an event
    top: int


def write_program(graph: Graph, modules: set[int], visit: Visit, node_budget: int) -> Program:
    writer = _Writer(node_budget)
    path = [(0, iter([graph.top]))]
    while path:
        for literal in path[-1][1]:
            node = abs(literal)
            if node in writer.registers:
                continue
            if node in graph.gates:
                path.append((node, iter(visit(graph.gates[node].inputs))))
                break
            writer.add_event(node)
        else:
            node, _ = path.pop()
            if path:
                writer.add_gate(node, graph.gates[node])
                if node in modules:
                    writer.replace_by_variable(node)
    return writer.finish(graph.top)


class _Writer:
    def __init__(self, node_budget: int) -> None:
        self.registers = {TRUE: ONE}
        self._node_budget = node_budget
        self._steps = array("i")
        self._level_events: list[int] = []
        self._level_modules: list[int] = []
        self._first_level: dict[int, int] = {}
        self._true_when_nothing_fails: set[int] = set()  # of literals

    def add_event(self, node: int) -> None:
        self._add_variable(node, event=node, module=0)
        self._true_when_nothing_fails.add(-node)

    def add_gate(self, node: int, gate: Threshold) -> None:
        # Deepest first: each step then puts its input on top of the result so far.
        inputs = sorted(gate.inputs, key=lambda literal: -self._first_level[abs(literal)])
        self.registers[node] = self._at_least(gate.k, list(map(self._register, inputs)))
        self._first_level[node] = self._first_level[abs(inputs[-1])]
        holds = sum(map(self._true_when_nothing_fails.__contains__, inputs)) >= gate.k
        self._true_when_nothing_fails.add(node if holds else -node)

    def replace_by_variable(self, node: int) -> None:
        """A module's cut sets can stand in for its variable only if none of them is empty.

        So the variable is the module's negation when the module holds with nothing failed.
        """
        negated = node in self._true_when_nothing_fails
        self._add_variable(node, event=0, module=self._register(-node if negated else node))
        if negated:
            self.registers[-node] = self.registers[node]
            self.registers[node] = self._step(self.registers[-node], ZERO, ONE)

    def finish(self, top: int) -> Program:
        register = self._register(top)
        return Program(
            np.array(self._steps, np.int32).reshape(-1, 3),
            np.array(self._level_events, np.int32),
            np.array(self._level_modules, np.int32),
            register,
        )

    def _add_variable(self, node: int, *, event: int, module: int) -> None:
        level = self._first_level[node] = len(self._level_events)
        self._level_events.append(event)
        self._level_modules.append(module)
        self.registers[node] = self._step(NEW_VARIABLE, level, 0)

    def _at_least(self, k: int, inputs: Sequence[int]) -> int:
        spare = len(inputs) - k
        if len(self._steps) // 3 + k * (spare + 1) > self._node_budget:
            raise NodeBudgetError.past(self._node_budget)
        # at_least[j] is "j or more of the inputs so far", kept for each j that can still reach k.
        at_least = [ONE, inputs[0]] + [ZERO] * (k - 1)
        for seen, register in enumerate(inputs[1:], 2):
            for j in range(min(seen, k), max(seen - spare, 1) - 1, -1):
                at_least[j] = self._step(register, at_least[j - 1], at_least[j])
        return at_least[k]

    def _register(self, literal: int) -> int:
        if literal not in self.registers:
            self.registers[literal] = self._step(self.registers[-literal], ZERO, ONE)
        return self.registers[literal]

    def _step(self, condition: int, then: int, otherwise: int) -> int:
        self._steps.extend((condition, then, otherwise))
        return len(self._steps) // 3 - 1 + TERMINALS
