"""Gathers the nodes of one or more files into a fault tree."""

from dataclasses import dataclass, field

from app.faulttree.model import Event, FaultTree, Gate, GateKind
from app.faulttree.validation import logic_fault

CUT_SET_TOP = "TOP"


class NodeError(Exception):
    """A node cannot join the tree. The message names the node; its reader adds the place."""


@dataclass(eq=False)
class Formula:
    """Logic that a file gives no name. It becomes a gate once all the names in use are known."""

    kind: GateKind
    inputs: "list[str | Formula]" = field(default_factory=list)
    k: int | None = None
    suggested_name: str = ""
    description: str = ""
    at_most: int | None = None


class TreeBuilder:
    def __init__(self) -> None:
        self.tree = FaultTree()
        self._places: dict[str, str] = {}
        self._formulas: dict[str, Formula] = {}
        self._cut_sets: list[str | Formula] = []
        self._inputs: set[str] = set()

    def add_event(self, event: Event, place: str) -> None:
        self._claim(event.name, place)
        if event.probability is not None and event.rate is not None:
            raise NodeError(f"event {event.name} has both a probability and a rate: keep one")
        self.tree.events[event.name] = event

    def add_gate(self, name: str, formula: Formula, place: str) -> None:
        self._claim(name, place)
        pending = [formula]
        while pending:
            part = pending.pop()
            _check_formula(name, part)
            pending += [item for item in part.inputs if isinstance(item, Formula)]
            self._inputs.update(item for item in part.inputs if isinstance(item, str))
        self._formulas[name] = formula

    def add_cut_set(self, label: str, events: list[str]) -> None:
        self._cut_sets.append(Formula(GateKind.AND, [*events], suggested_name=f"CS{label}"))

    def build(self) -> FaultTree:
        # An undefined input must stay undefined, so no generated gate may take its name.
        names = _FreeNames({*self._places, *self._inputs})
        pending = [(name, name, formula) for name, formula in self._formulas.items()]
        if self._cut_sets:
            top = names.take(CUT_SET_TOP)
            pending.append((top, top, Formula(GateKind.OR, self._cut_sets)))
        for name, owner, formula in pending:
            inputs = []
            for item in formula.inputs:
                if isinstance(item, Formula):
                    inputs.append(names.take(item.suggested_name or owner))
                    pending.append((inputs[-1], owner, item))
                else:
                    inputs.append(item)
            self.tree.gates[name] = Gate(
                name, formula.kind, tuple(inputs), formula.k, formula.description, formula.at_most
            )
        return self.tree

    def _claim(self, name: str, place: str) -> None:
        if name in self._places:
            raise NodeError(f"{name} is defined twice; the first is in {self._places[name]}")
        self._places[name] = place


class _FreeNames:
    def __init__(self, taken: set[str]) -> None:
        self._taken = taken
        self._last_suffix: dict[str, int] = {}

    def take(self, stem: str) -> str:
        name = stem
        while name in self._taken:
            self._last_suffix[stem] = self._last_suffix.get(stem, 0) + 1
            name = f"{stem}_{self._last_suffix[stem]}"
        self._taken.add(name)
        return name


def _check_formula(gate: str, formula: Formula) -> None:
    if fault := logic_fault(formula.kind, formula.inputs, formula.k, formula.at_most):
        raise NodeError(f"gate {gate} {fault}")
