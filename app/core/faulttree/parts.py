"""Extracts the part of a model that one top event depends on."""

from dataclasses import replace

from app.core.faulttree.model import Event, EventKind, FaultTree
from app.core.faulttree.reading_caveats import caveats_under
from app.core.faulttree.validation import gates_bottom_up


def part_under(tree: FaultTree, top: str) -> FaultTree:
    """Return the tree with only the gates, events and groups under `top`.

    A common-cause group keeps all its members, since all their figures decide the shared failure.
    """
    gates = {gate.name for gate in gates_bottom_up(tree, [top])}
    used = {name for gate in gates for name in tree.gates[gate].inputs}
    groups = {n: g for n, g in tree.common_cause_groups.items() if not used.isdisjoint(g.members)}
    used.update(member for group in groups.values() for member in group.members)
    return replace(
        tree,
        gates={name: gate for name, gate in tree.gates.items() if name in gates},
        events={name: event for name, event in tree.events.items() if name in used},
        common_cause_groups=groups,
        caveats=caveats_under(tree.caveats, used),
        declared_tops=[top] if tree.declared_tops else [],
    )


def failure_events(tree: FaultTree, top: str) -> dict[str, Event]:
    """Return the events that bear on `top` and can have a figure, by name."""
    events = part_under(tree, top).events
    return {n: events[n] for n in sorted(events) if events[n].kind is not EventKind.HOUSE}
