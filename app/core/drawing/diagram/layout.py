"""Places a gate's inputs under it, in columns and rows, each as close to the last as it fits."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

_MAX_SIDE_BY_SIDE = 3
_SHORT_STACK, _TALL_STACK, _MAX_IN_SHORT_STACKS = 3, 5, 15


@dataclass(eq=False)
class Node:
    """One appearance of a gate or an event."""

    name: str
    inputs: list["Node"] = field(default_factory=list)
    # Of an inhibit gate, and drawn beside it.
    condition: "Node | None" = None
    # Stands for only these inputs of a gate that has too many for one sheet.
    part: range | None = None
    # Of a transfer: where the gate is drawn out.
    target: "Node | None" = None
    # How many inputs the reader has folded away.
    hidden: int = 0

    @property
    def below(self) -> list["Node"]:
        return [*self.inputs, self.condition] if self.condition else self.inputs

    def walk(self) -> Iterator["Node"]:
        """Yield this node and all those under it on its sheet, in reading order."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending += reversed(node.below)


class Place(NamedTuple):
    """A node's column and row. `stacked` leaves share a column."""

    node: Node
    column: float
    row: int
    stacked: bool = False


@dataclass(frozen=True)
class Shape:
    """The space that a gate and its inputs take, measured from the gate.

    `outline` has each row's first and last column.
    """

    outline: list[tuple[float, float]]
    inputs: list[Place]

    @property
    def left(self) -> float:
        return min(left for left, _ in self.outline)

    @property
    def columns(self) -> float:
        return max(right for _, right in self.outline) - self.left + 1

    @property
    def rows(self) -> int:
        return len(self.outline)


LEAF = Shape([(0, 0)], [])


def shape_of(node: Node, shapes: Mapping[Node, Shape]) -> Shape:
    """Return a node's shape, given the `shapes` of those of its inputs that are not leaves."""
    if not node.below:
        return LEAF
    outline: list[tuple[float, float]] = []
    places: list[Place] = []
    for stack in _stacks(node.inputs):
        own = shapes.get(stack[0], LEAF).outline * len(stack)
        shared = zip(outline, own, strict=False)
        column = max((taken + 1 - left for (_, taken), (left, _) in shared), default=0)
        for row, (left, right) in enumerate(own):
            if row < len(outline):
                outline[row] = outline[row][0], column + right
            else:
                outline.append((column + left, column + right))
        places += [Place(each, column, row, len(stack) > 1) for row, each in enumerate(stack, 1)]
    middle = places[-1].column / 2 if places else 0
    return Shape(
        [(0, 1 if node.condition else 0), *((a - middle, b - middle) for a, b in outline)],
        [Place(each, column - middle, row, stacked) for each, column, row, stacked in places],
    )


def _stacks(inputs: list[Node]) -> list[list[Node]]:
    """Group a gate's inputs into columns. Only the leaves of a wide gate share one."""
    leaves = [each for each in inputs if not each.below and not each.hidden]
    if len(inputs) <= _MAX_SIDE_BY_SIDE or not leaves:
        return [[each] for each in inputs]
    tallest = _SHORT_STACK if len(leaves) <= _MAX_IN_SHORT_STACKS else _TALL_STACK
    height = math.ceil(len(leaves) / math.ceil(len(leaves) / tallest))
    stacks = [leaves[start : start + height] for start in range(0, len(leaves), height)]
    return stacks + [[each] for each in inputs if each.below or each.hidden]


def lay_out(root: Node) -> tuple[Shape, dict[Node, Place]]:
    """Return the sheet's shape, and each node's place from its top left corner."""
    nodes, shapes = list(root.walk()), dict[Node, Shape]()
    for node in reversed(nodes):
        shapes[node] = shape_of(node, shapes)
    places = {root: Place(root, -shapes[root].left, 0)}
    for node in nodes:
        _, column, row, _ = places[node]
        beside = [Place(node.condition, 1, 0)] if node.condition else []
        for each in shapes[node].inputs + beside:
            places[each.node] = each._replace(column=column + each.column, row=row + each.row)
    return shapes[root], places
