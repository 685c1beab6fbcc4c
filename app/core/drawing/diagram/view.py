"""What is written on the sheets, and how much of them the reader wants to see."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

from app.core.drawing.diagram.layout import Node


@dataclass(frozen=True)
class Annotations:
    # By gate or event, as it is to be written.
    probabilities: Mapping[str, str] = field(default_factory=dict)
    critical_events: Collection[str] = ()
    field_rated: Collection[str] = ()
    # What the probabilities mean, and what limits them. A sheet that stands alone states both.
    basis: str = ""
    caveats: Sequence[str] = ()


class Links(Protocol):
    def event(self, name: str) -> str: ...

    def fold(self, gate: str) -> str: ...

    def transfer(self, gate: str, sheets: Sequence[int]) -> str: ...


@dataclass(frozen=True)
class View:
    collapsed: Collection[str] = ()
    critical_only: bool = False
    # Highlighted, and never folded away.
    found: Collection[str] = ()
    links: Links | None = None

    def visible(self, root: Node, critical: Collection[Node]) -> dict[Node, Node]:
        """Return a copy of each node of a sheet, with only the inputs that this view shows."""
        copies: dict[Node, Node] = {}
        needed: set[Node] = set()
        for node in reversed(list(root.walk())):
            leads_to_found = not needed.isdisjoint(node.below)
            if leads_to_found or node.name in self.found:
                needed.add(node)
            folded = node.name in self.collapsed and not node.part and not leads_to_found
            inputs = [
                copies[each]
                for each in ([] if folded else node.inputs)
                if not self.critical_only or each in critical or each in needed
            ]
            hidden = [each for each in node.inputs if copies[each] not in inputs]
            copies[node] = replace(
                node,
                inputs=inputs,
                condition=node.condition and copies[node.condition],
                hidden=sum(len(each.part) if each.part else 1 for each in hidden),
            )
        return copies
