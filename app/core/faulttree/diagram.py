"""A finished decision diagram, with its modules, as one flat array."""

from dataclasses import dataclass

import numpy as np

from app.core.faulttree.arrays import FloatArray, Indices
from app.core.faulttree.kernel import TERMINALS


@dataclass(frozen=True, eq=False)
class Diagram:
    """A BDD or ZBDD over numbered slots: the two terminals, the events, and the rows of `nodes`.

    A row holds three earlier slots: variable, high and low. The variable is an event or the
    root of a module, so one pass in slot order evaluates everything. A BDD node means "high if
    variable else low". A ZBDD node means "each set of variable joined to each set of high, and
    the sets of low".
    """

    event_count: int
    nodes: Indices
    root: int

    def __post_init__(self) -> None:
        self.nodes.flags.writeable = False

    @property
    def first_node(self) -> int:
        return TERMINALS + self.event_count

    @property
    def event_slots(self) -> slice:
        return slice(TERMINALS, self.first_node)

    def slots(self, events: FloatArray, zero: float = 0.0, one: float = 1.0) -> FloatArray:
        """Return a value for each slot, with the nodes' values left for a pass to fill in."""
        values = np.empty(self.first_node + len(self.nodes))
        values[:TERMINALS] = zero, one
        values[self.event_slots] = events
        return values

    def is_sound(self) -> bool:
        """Return whether every reference leads to an earlier slot, as the native passes assume."""
        end = self.first_node + len(self.nodes)
        own_slots = np.arange(self.first_node, end)[:, np.newaxis]
        return 0 <= self.root < end and bool(((self.nodes >= 0) & (self.nodes < own_slots)).all())
