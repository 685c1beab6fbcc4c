"""Checks that a tree is well formed. The web process runs these, so they must not load numba."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from app.errors import InputError, Problem
from app.faulttree.model import Event, EventKind, FaultTree, Gate, GateKind
from app.wording import listed

NAMES_SHOWN = 20


def choose_top(tree: FaultTree, top: str | None) -> str:
    """Validate the tree, and return `top` or else the only gate that no other gate uses.

    The logic is checked everywhere, but figures only under the top: a model may hold
    frequencies that belong to its other tops.
    """
    if not tree.gates:
        raise InputError("The tree has no gates.")
    _refuse([fault for gate in tree.gates.values() for fault in _gate_faults(tree, gate)])
    gates_bottom_up(tree, tree.gates)
    if top is None:
        top = _only_top(tree)
    elif top not in tree.gates:
        cause = "is an event, not a gate" if top in tree.events else "is not in the tree"
        raise InputError(f"The top {top} {cause}. Possible tops: {list_names(_tops(tree))}.")
    _refuse(
        [fault for name in events_under(tree, top) for fault in _event_faults(tree.events[name])]
    )
    return top


def gates_bottom_up(tree: FaultTree, tops: Iterable[str]) -> list[Gate]:
    """The gates at and under `tops`, each after its inputs. A cycle is refused."""
    finished: dict[str, Gate] = {}
    path: dict[str, None] = {}  # an ordered set
    unvisited = [iter(tops)]
    while unvisited:
        for name in unvisited[-1]:
            if name in path:
                names = list(path)
                raise _cycle_error(names[names.index(name) :])
            if name in tree.gates and name not in finished:
                path[name] = None
                unvisited.append(iter(tree.gates[name].inputs))
                break
        else:
            unvisited.pop()
            if path:
                name, _ = path.popitem()
                finished[name] = tree.gates[name]
    return list(finished.values())


def events_under(tree: FaultTree, top: str) -> tuple[str, ...]:
    """Every leaf under `top` other than a house event, sorted by name."""
    inputs = {name for gate in gates_bottom_up(tree, [top]) for name in gate.inputs}
    leaves = inputs - tree.gates.keys()
    return tuple(sorted(name for name in leaves if tree.events[name].kind is not EventKind.HOUSE))


def unused_events(tree: FaultTree) -> list[str]:
    """Events that no gate takes as an input, often a sign of a forgotten branch."""
    return sorted(tree.events.keys() - _all_inputs(tree))


def list_names(names: Sequence[str]) -> str:
    """More names than most messages show, because the user has to find each one."""
    return listed(names, NAMES_SHOWN)


def _all_inputs(tree: FaultTree) -> set[str]:
    return {name for gate in tree.gates.values() for name in gate.inputs}


def _tops(tree: FaultTree) -> list[str]:
    return sorted(tree.gates.keys() - _all_inputs(tree))


def _only_top(tree: FaultTree) -> str:
    tops = _tops(tree)
    if len(tops) > 1:
        raise InputError(
            f"The tree has {len(tops):,} possible tops: {list_names(tops)}. "
            "Choose one as the top, or connect the others to it."
        )
    return tops[0]


def _cycle_error(cycle: list[str]) -> InputError:
    if len(cycle) > NAMES_SHOWN:
        cycle = [*cycle[: NAMES_SHOWN - 1], "…", cycle[-1]]
    return InputError(f"The gates form a cycle: {' → '.join([*cycle, cycle[0]])}.")


def _gate_faults(tree: FaultTree, gate: Gate) -> Iterator[str]:
    if gate.name in tree.events:
        yield f"{gate.name} is both a gate and an event."
    if not gate.inputs:
        yield f"Gate {gate.name} has no inputs."
        return
    undefined = [name for name in gate.inputs if name not in tree.gates and name not in tree.events]
    if undefined:
        yield f"Gate {gate.name} has undefined inputs: {list_names(undefined)}."
    if gate.kind is not GateKind.ATLEAST:
        return
    if gate.k is None or not 1 <= gate.k <= len(gate.inputs):
        yield (
            f"At-least gate {gate.name} needs a k from 1 to {len(gate.inputs)}, its number of "
            f"inputs, but has {'none' if gate.k is None else gate.k}."
        )
    # Harmless in an AND or an OR, but here nobody can tell whether it should count twice.
    repeated = [name for name, count in Counter(gate.inputs).items() if count > 1]
    if repeated:
        yield f"At-least gate {gate.name} repeats inputs: {list_names(repeated)}."


def _event_faults(event: Event) -> Iterator[str]:
    if event.probability is not None and not 0 <= event.probability <= 1:
        yield f"Event {event.name} has probability {event.probability}; it must be from 0 to 1."
    for figure, value in (("rate", event.rate), ("exposure", event.exposure)):
        if value is not None and not 0 <= value < math.inf:
            yield f"Event {event.name} has {figure} {value}; it must be finite and not negative."


def _refuse(faults: list[str]) -> None:
    if len(faults) == 1:
        raise InputError(faults[0])
    if faults:
        shown = f" The first {NAMES_SHOWN}:" if len(faults) > NAMES_SHOWN else ""
        raise InputError(
            f"The tree has {len(faults):,} faults.{shown}",
            [Problem(fault) for fault in faults[:NAMES_SHOWN]],
        )
