"""Rewrites the cut sets as mutually exclusive products (Abraham, 1979), which add up by hand."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from app.core.faulttree.model import FaultTree, GateKind
from app.core.faulttree.results import DisjointProduct
from app.core.faulttree.validation import gates_bottom_up
from app.kit.errors import InputError

if TYPE_CHECKING:  # these load numba, which a caller of `has_negation` may not want
    from app.core.faulttree.arrays import FloatArray
    from app.core.faulttree.compiled import CompiledTree

MAX_CUT_SETS = 2_000
MAX_PRODUCTS = 20_000
# A step sets one term against one cut set, or writes one event into a product.
MAX_STEPS = 2_000_000

# The events that have failed and those that work, as bit masks with event i at bit i.
_Term = tuple[int, int]
_COHERENT_KINDS = {GateKind.AND, GateKind.OR, GateKind.ATLEAST, GateKind.INHIBIT}


def has_negation(tree: FaultTree, top: str) -> bool:
    """Return whether a gate at or under `top` can turn false because an input turns true."""
    return any(
        gate.kind not in _COHERENT_KINDS
        and (gate.at_most is None or gate.at_most < len(gate.inputs))
        for gate in gates_bottom_up(tree, [top])
    )


def disjoint_products(compiled: CompiledTree, p: FloatArray | None) -> list[DisjointProduct]:
    """Return exclusive products whose probabilities sum to that of the cut sets' union.

    That is the top event's probability, if the tree has no negation. Raises InputError past the
    limits above.
    """
    chances = None if p is None else compiled.checked(p).tolist()
    count = compiled.cut_set_count()
    if count > MAX_CUT_SETS:
        raise _too_large(f"has {count:,} minimal cut sets, and the limit is {MAX_CUT_SETS:,}")
    bits = {name: 1 << event for event, name in enumerate(compiled.events)}
    cut_sets = [sum(map(bits.__getitem__, s.events)) for s in compiled.cut_sets(None, limit=count)]

    products = []
    for term in _disjoint_terms(cut_sets):
        failed, working = map(_events_in, term)
        probability = None
        if chances is not None:
            factors = [chances[e] for e in failed] + [1 - chances[e] for e in working]
            probability = math.prod(factors, start=1.0)
        names = (tuple(compiled.events[e] for e in events) for events in (failed, working))
        products.append(DisjointProduct(next(names), next(names), probability))
    return products


def _disjoint_terms(cut_sets: list[int]) -> list[_Term]:
    done: list[_Term] = []
    steps = 0
    for position, cut_set in enumerate(cut_sets):
        # Depth first, so that no more is held than one term's pieces for each earlier cut set.
        pending = [(cut_set, 0, 0)]
        while pending:
            failed, working, start = pending.pop()
            met = next((i for i in range(start, position) if not cut_sets[i] & working), position)
            steps += met - start + 1
            if met == position:
                done.append((failed, working))
                steps += (failed | working).bit_count()
            else:
                pieces = list(_without(failed, working, cut_sets[met]))
                pending += [(*piece, met + 1) for piece in reversed(pieces)]
            if len(done) > MAX_PRODUCTS:
                raise _too_large(f"gives more than the limit of {MAX_PRODUCTS:,} products")
            if steps > MAX_STEPS:
                raise _too_large(f"takes more than the limit of {MAX_STEPS:,} steps")
    return done


def _without(failed: int, working: int, cut_set: int) -> Iterator[_Term]:
    """Yield the disjoint pieces of a term in which the cut set does not occur.

    There is one for each event that can be the first of the cut set to work.
    """
    for event in _events_in(cut_set & ~failed):
        yield failed, working | 1 << event
        failed |= 1 << event


def _events_in(mask: int) -> list[int]:
    events = []
    while mask:
        lowest = mask & -mask
        events.append(lowest.bit_length() - 1)
        mask ^= lowest
    return events


def _too_large(cause: str) -> InputError:
    return InputError(
        f"The tree is too large for disjoint products: it {cause}. "
        "Choose a lower gate as the top. The exact probability does not need them."
    )
