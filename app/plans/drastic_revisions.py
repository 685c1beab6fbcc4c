"""The rules by which a revision is drastic, and so waits for an engineer's decision."""

from collections.abc import Iterator

from app.core.faulttree.differences import NodeChange
from app.core.faulttree.model import EventKind
from app.core.wording import cut_set_name, listed, scientific
from app.plans.revision_schemas import Changes

# One level of a risk matrix. The margin keeps a fall of exactly ten times from turning on rounding.
_LARGEST_ORDINARY_FALL = 10 * (1 + 1e-6)


def drastic_changes(changes: Changes) -> Iterator[str]:
    """Yield a sentence for each rule that the changes meet."""
    before, after = changes.before, changes.after
    removed = {node.name for node in changes.events if _is_removed_failure(node)}
    events, gates = _count_altered(changes.events), _count_altered(changes.gates)
    if 2 * len(removed) > before.event_count:
        yield f"Most events are gone: {len(removed):,} of {before.event_count:,}."
    # Unrelated trees often number their events and gates alike.
    elif 2 * events > before.event_count and 2 * gates > before.gate_count:
        yield (
            f"Most events ({events:,} of {before.event_count:,}) and most gates ({gates:,} of "
            f"{before.gate_count:,}) are gone or different."
        )
    if after.severity.number > before.severity.number:
        yield f"The severity is milder: {after.severity} in place of {before.severity}."
    old, new = before.fleet_probability, after.fleet_probability
    if old is not None and new is not None and new * _LARGEST_ORDINARY_FALL < old:
        yield (
            f"The top figure is more than ten times lower: {scientific(new)} in place of "
            f"{scientific(old)} {changes.basis.label}."
        )
    if changes.detached:
        yield f"Still in the files, but no longer under the top: {listed(changes.detached)}."
    if changes.lost_exposures:
        yield f"Latent events lose their exposure time: {listed(changes.lost_exposures)}."
    newly_lost = [link for link in changes.links.lost if link.event in removed]
    if unfed := sorted(link.event for link in newly_lost + changes.links.unfed):
        yield f"Field data no longer reaches these linked events: {listed(unfed)}."
    if corrections := [f"the {each.field} of {each.event}" for each in changes.corrections]:
        yield f"Corrections are lost: {listed(corrections)}."
    if choices := [cut_set_name(each.events) for each in changes.choices if each.kept is False]:
        yield f"The plan loses the choices about {listed(choices)}."


def _is_removed_failure(event: NodeChange) -> bool:
    kind = next((each.before for each in event.fields if each.field == "type"), None)
    return event.change == "removed" and kind != EventKind.HOUSE


def _count_altered(nodes: list[NodeChange]) -> int:
    """Count those that are gone, or that differ in more than their description."""
    return sum(
        node.change != "added" and any(each.field != "description" for each in node.fields)
        for node in nodes
    )
