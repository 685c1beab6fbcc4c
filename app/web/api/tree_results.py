"""Results of the revision in force, worked out on request.

They are at design rates, unless they say otherwise, and at the fleet's exposures.
"""

from typing import Annotated

from fastapi import APIRouter, Query

from app.core.faulttree.model import Gate
from app.core.faulttree.results import DisjointProduct, GateFigure
from app.core.risk import further_results
from app.core.risk.further_results import Listing
from app.core.risk.lifetime import Lifetime, lifetime_of
from app.studies.rankings import RankedCutSetQuery, RankedCutSets, RankedEvents, Ranking, RatesQuery
from app.trees import results
from app.trees.results import Limit, Times
from app.web.access import Viewer
from app.web.lookups import design_in_force, solved_of, tree_of

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}", tags=["Tree results"])


@router.get("/cut-sets")
def list_cut_sets(
    call: Viewer, fleet: str, tree: str, wanted: Annotated[RankedCutSetQuery, Query()]
) -> RankedCutSets:
    """Minimal cut sets of the revision in force, at design rates or at those in service."""
    ranking = Ranking.of(call.session, tree_of(call, fleet, tree), wanted.rates)
    return ranking.present_cut_sets(wanted)


@router.get("/importance")
def list_importance(
    call: Viewer, fleet: str, tree: str, wanted: Annotated[RatesQuery, Query()]
) -> RankedEvents:
    """Every event, by Fussell-Vesely, at design rates or at those in service."""
    return Ranking.of(call.session, tree_of(call, fleet, tree), wanted.rates).present_events()


@router.get("/gates")
def list_gates(call: Viewer, fleet: str, tree: str) -> Listing[GateFigure]:
    """Each gate's probability, and its importance to the top event."""
    return results.gates_of(design_in_force(call, fleet, tree).as_fixed)


@router.get("/path-sets")
def list_path_sets(
    call: Viewer, fleet: str, tree: str, limit: Limit = 100
) -> Listing[tuple[str, ...]]:
    """The smallest first."""
    return results.path_sets_of(solved_of(call, fleet, tree), limit)


@router.get("/success-tree")
def get_success_tree(call: Viewer, fleet: str, tree: str) -> Listing[Gate]:
    """Its gates, top first. Each name stands for "this does not occur"."""
    return further_results.list_success_tree(solved_of(call, fleet, tree).case)


@router.get("/disjoint-products")
def list_disjoint_products(call: Viewer, fleet: str, tree: str) -> Listing[DisjointProduct]:
    """Mutually exclusive terms that sum to the top event's probability. 422 if too many."""
    return further_results.list_disjoint_products(design_in_force(call, fleet, tree).as_fixed)


@router.get("/lifetime")
def get_lifetime(call: Viewer, fleet: str, tree: str, hours: Times) -> Lifetime:
    """R(t), hazard rate and MTTF, with no repair."""
    return lifetime_of(solved_of(call, fleet, tree), hours)
