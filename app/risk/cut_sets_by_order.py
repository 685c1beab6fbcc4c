"""A page of all the cut sets sorted by size, found one order at a time so that none is listed."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from app.faulttree.results import CutSet

if TYPE_CHECKING:
    from app.faulttree.arrays import Floats
    from app.faulttree.compiled import CompiledTree
    from app.risk.further_results import CutSetFilter


def cut_sets_by_order(
    compiled: CompiledTree,
    p: Floats | None,
    wanted: CutSetFilter,
    offset: int,
    limit: int,
    *,
    largest_first: bool,
) -> list[CutSet]:
    """Within an order, the most probable first."""
    found: list[CutSet] = []
    for order in sorted(compiled.cut_set_counts_by_order(), reverse=largest_first):
        if len(found) == limit:
            break
        if not (wanted.min_order or 0) <= order <= (wanted.max_order or order):
            continue
        of_this_order = partial(
            compiled.cut_sets,
            p,
            cutoff=wanted.cutoff,
            min_order=order,
            max_order=order,
            containing=wanted.containing,
        )
        page = of_this_order(offset=offset, limit=limit - len(found))
        offset = 0 if page else offset - len(of_this_order(limit=offset))
        found += page
    return found
