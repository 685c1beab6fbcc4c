"""Lists a tree's cut sets, gates, path sets and the like, with the caveats of its logic."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

from pydantic import BaseModel, Field

from app.core.caveats import Caveat, CaveatKind, sentences
from app.core.faulttree.model import Gate
from app.core.faulttree.results import CutSet, DisjointProduct, GateFigure, Progress
from app.core.faulttree.validation import gates_bottom_up, list_names
from app.core.risk.solving import SolvedTree, TreeCase
from app.core.wording import listed
from app.kit.errors import InputError

if TYPE_CHECKING:
    from app.core.faulttree.arrays import FloatArray
    from app.core.faulttree.compiled import CompiledTree

Item = TypeVar("Item")
# A minus means descending.
CutSetSort = Literal["-probability", "order", "-order"]

TRUNCATED = CaveatKind("tree_truncated", "The tree is too large to solve exactly")
NEGATION = CaveatKind("tree_negation", "The tree has negation")
CUT_OFF = CaveatKind("cut_off_not_counted", "The cut-off gave no count")
PARTLY_LISTED = CaveatKind("partly_listed", "A list is not complete")
ALWAYS_TRUE = CaveatKind("top_always_true", "The top event always occurs")
ALWAYS_FALSE = CaveatKind(
    "top_always_false",
    "The top event can never occur",
    "Check the tree's house events and gates, and upload a corrected tree.",
)
ZERO_FIGURE = CaveatKind(
    "zero_figure",
    "Events have a probability, rate or exposure of 0",
    "Give each event its real figure on the tree's Events page.",
)


class Listing(BaseModel, Generic[Item]):
    items: list[Item]
    count: int | None = Field(description="Of all, listed or not. Null if too hard to count.")
    warnings: list[str] = []


@dataclass(frozen=True)
class CutSetFilter:
    cutoff: float | None = None
    min_order: int | None = None
    max_order: int | None = None
    containing: tuple[str, ...] = ()


def caveats(solved: SolvedTree) -> list[str]:
    """Return what a reader must know before relying on this tree's cut sets."""
    return sentences(design_caveats(solved))


def design_caveats(solved: SolvedTree) -> list[Caveat]:
    """Return the caveats of the tree's logic, at its own figures."""
    zero = [e.name for e in solved.case.sources if 0 in (e.probability, e.rate, e.exposure)]
    return structure_caveats(solved, zero)


def structure_caveats(solved: SolvedTree, never: Sequence[str]) -> list[Caveat]:
    """Return the caveats of the tree's logic. `never` names the events with a figure of 0."""
    case, found = solved.case, []
    if solved.truncated:
        found.append(
            TRUNCATED(
                "The tree is too large to solve exactly. Its probability is bounded, and verdicts "
                "take the upper bound. Cut sets, their counts, importance and coverage are "
                "approximate: they come only from the cut sets kept at a cut-off of "
                f"{solved.truncated.cutoff:.1e}."
            )
        )
    elif (constant := solved.compiled.constant) is not None:
        text = f"The top event {case.top} is always {str(constant).lower()}, whatever fails."
        found.append((ALWAYS_TRUE if constant else ALWAYS_FALSE)(text, [case.top]))
    # A spreadsheet's lookup gives 0 for a blank, which would hide the event from every result.
    if never:
        text = (
            "A design probability, rate or exposure of 0 says that the event never occurs; "
            f"leave it blank if it is unknown: {listed(never)}."
        )
        found.append(ZERO_FIGURE(text, never))
    if case.has_negation:
        found.append(
            NEGATION(
                "The tree has negation. Cut sets leave out the negated events, so they and their "
                "sums overstate the risk; the probability of the top event does not."
            )
        )
    return found


def _budget(node_budget: int | None) -> dict[str, Any]:
    return {"node_budget": node_budget} if node_budget else {}


def list_cut_sets(
    solved: SolvedTree,
    wanted: CutSetFilter,
    offset: int,
    limit: int,
    sort: CutSetSort = "-probability",
    p: FloatArray | None = None,
) -> Listing[CutSet]:
    """Return a page of cut sets, at the design probabilities unless `p` gives others."""
    compiled, warnings = solved.compiled, design_caveats(solved)
    p = solved.case.design if p is None else p
    cutoff = wanted.cutoff
    if p is None and cutoff is not None:
        cutoff = None
        warnings.append(CUT_OFF("The cut-off was not applied, because probabilities are missing."))
    low, high, containing = wanted.min_order, wanted.max_order, wanted.containing
    count: int | None
    if p is None or cutoff is None:
        count = compiled.cut_set_count(min_order=low, max_order=high, containing=containing)
    else:
        count = compiled.cut_set_count_above(
            p, cutoff, min_order=low, max_order=high, containing=containing
        )
    if count is None:
        warnings.append(
            CUT_OFF(
                "Too many cut sets lie near the cut-off to count those that pass it. "
                "No other figure is affected; a higher cut-off is easier to count."
            )
        )
    if sort != "-probability":
        wanted, largest = replace(wanted, cutoff=cutoff), sort == "-order"
        items = _cut_sets_by_order(compiled, p, wanted, offset, limit, largest_first=largest)
        return Listing(items=items, count=count, warnings=sentences(warnings))
    items = compiled.cut_sets(
        p,
        limit=limit,
        offset=offset,
        cutoff=cutoff,
        min_order=low,
        max_order=high,
        containing=containing,
    )
    return Listing(items=items, count=count, warnings=sentences(warnings))


def list_gates(
    case: TreeCase, node_budget: int | None, progress: Progress | None = None
) -> Listing[GateFigure]:
    from app.core.faulttree.gates import gate_figures

    if case.design is None:
        raise InputError(f"Gates have no probability until these do: {list_names(case.missing)}.")
    found = gate_figures(
        case.logic, case.top, case.design, progress=progress, **_budget(node_budget)
    )
    warnings = []
    if found.unsolved:
        warnings.append(
            PARTLY_LISTED(f"Too large to give every figure of: {list_names(found.unsolved)}.")
        )
    return Listing(items=found.gates, count=len(found.gates), warnings=sentences(warnings))


def list_path_sets(
    case: TreeCase, limit: int, node_budget: int | None, progress: Progress | None = None
) -> Listing[tuple[str, ...]]:
    from app.core.faulttree.success import minimal_path_sets

    count, smallest = minimal_path_sets(
        case.logic, case.top, limit=limit, progress=progress, **_budget(node_budget)
    )
    warnings = []
    if count > len(smallest):
        warnings.append(
            PARTLY_LISTED(f"Only the {len(smallest):,} smallest of {count:,} path sets are listed.")
        )
    if case.has_negation:
        warnings.append(
            NEGATION(
                "With negation, a path set prevents the top event only if the other events do "
                "occur."
            )
        )
    return Listing(items=smallest, count=count, warnings=sentences(warnings))


def list_success_tree(case: TreeCase) -> Listing[Gate]:
    """Return the success tree's gates, top first. Each name stands for "this does not occur"."""
    from app.core.faulttree.success import success_tree

    gates = gates_bottom_up(success_tree(case.logic, case.top), [case.top])[::-1]
    return Listing(items=gates, count=len(gates))


def list_disjoint_products(solved: SolvedTree) -> Listing[DisjointProduct]:
    from app.core.faulttree.disjoint import disjoint_products

    case, warnings = solved.case, []
    if solved.truncated:
        raise InputError("Disjoint products need all the cut sets, and this tree has too many.")
    if case.has_negation:
        warnings.append(
            NEGATION(
                "With negation the disjoint products sum to the probability of the cut sets, which "
                "may be more than that of the top event."
            )
        )
    products = disjoint_products(solved.compiled, case.design)
    return Listing(items=products, count=len(products), warnings=sentences(warnings))


def _cut_sets_by_order(
    compiled: CompiledTree,
    p: FloatArray | None,
    wanted: CutSetFilter,
    offset: int,
    limit: int,
    *,
    largest_first: bool,
) -> list[CutSet]:
    """Return a page of cut sets sorted by order, and within an order the most probable first."""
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
