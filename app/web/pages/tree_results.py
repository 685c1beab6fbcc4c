from collections.abc import Callable

from fastapi import APIRouter, Response

from app.core.risk import further_results
from app.core.risk.lifetime import lifetime_of
from app.kit.errors import InputError
from app.plans.fleet_design import FleetDesign
from app.trees import results
from app.web.access import RequestContext, Viewer
from app.web.lookups import design_in_force, frame_of
from app.web.templating import render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}")


def _show(
    call: RequestContext,
    fleet: str,
    code: str,
    page: str,
    compute: Callable[[FleetDesign], object],
) -> Response:
    """A refusal, such as for size, is shown in the result's place."""
    frame = frame_of(call, fleet, code)
    design = design_in_force(call, fleet, code)
    result, refusal = None, None
    try:
        result = compute(design)
    except InputError as error:
        refusal = str(error)
    return render(
        call,
        f"trees/results/{page}.html",
        **frame,
        design=design,
        solved=design.solved,
        result=result,
        refusal=refusal,
    )


@router.get("/gates")
def gates(call: Viewer, fleet: str, tree: str) -> Response:
    return _show(call, fleet, tree, "gates", lambda design: results.gates_of(design.as_fixed))


@router.get("/path-sets")
def path_sets(call: Viewer, fleet: str, tree: str, limit: results.Limit = 200) -> Response:
    return _show(
        call, fleet, tree, "path_sets", lambda design: results.path_sets_of(design.solved, limit)
    )


@router.get("/success-tree")
def success_tree(call: Viewer, fleet: str, tree: str) -> Response:
    return _show(
        call,
        fleet,
        tree,
        "success_tree",
        lambda design: further_results.list_success_tree(design.solved.case),
    )


@router.get("/disjoint-products")
def disjoint_products(call: Viewer, fleet: str, tree: str) -> Response:
    return _show(
        call,
        fleet,
        tree,
        "disjoint_products",
        lambda design: further_results.list_disjoint_products(design.as_fixed),
    )


@router.get("/lifetime")
def lifetime(call: Viewer, fleet: str, tree: str, hours: results.Times) -> Response:
    return _show(call, fleet, tree, "lifetime", lambda design: lifetime_of(design.solved, hours))
