"""Selects the part of a model to write, and adapts its names to a format, for the tree writers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from app.core.faulttree.model import FaultTree
from app.core.faulttree.parts import part_under
from app.core.faulttree.validation import check_logic, choose_top
from app.core.formats.tree_builder import FreeNames
from app.core.wording import listed


@dataclass(frozen=True)
class WrittenTree:
    content: bytes
    warnings: list[str]


def part_to_write(tree: FaultTree, top: str | None) -> FaultTree:
    """Return the validated part under `top`, with the top first, or the whole model."""
    if top is None:
        check_logic(tree)
        return tree
    part = part_under(tree, choose_top(tree, top))
    return replace(part, gates={top: part.gates[top]} | part.gates, declared_tops=[])


def allowed_names(names: Iterable[str], make_valid: Callable[[str], str]) -> dict[str, str]:
    """Map each name to a distinct one that the format allows. Valid names are unchanged."""
    valid = {name: make_valid(name) for name in names}
    free = FreeNames({name for name, new in valid.items() if new == name})
    return {name: new if new == name else free.take(new) for name, new in valid.items()}


def changed_names(names: dict[str, str]) -> str:
    return listed(f"{old} as {new}" for old, new in names.items() if old != new)
