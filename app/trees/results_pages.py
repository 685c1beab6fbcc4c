from collections.abc import Callable

from fastapi import APIRouter, Response

from app.accounts.access import Call, Viewer
from app.errors import InputError
from app.monitoring.plans.service import get_plan
from app.risk import further_results
from app.risk.lifetime import lifetime_of
from app.risk.solving import SolvedTree
from app.trees import results
from app.trees.addressing import frame_of
from app.trees.solved import solved_tree
from app.web.templating import render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}")


def _show(
    call: Call,
    fleet: str,
    code: str,
    page: str,
    compute: Callable[[SolvedTree], object],
) -> Response:
    """A refusal, such as for size, is shown in the result's place."""
    frame = frame_of(call, fleet, code)
    revision = get_plan(call.session, frame["tree"]).revision
    solved = solved_tree(revision)
    result, refusal = None, None
    try:
        result = compute(solved)
    except InputError as error:
        refusal = str(error)
    return render(
        call,
        f"trees/results/{page}.html",
        **frame,
        revision=revision,
        solved=solved,
        result=result,
        refusal=refusal,
    )


@router.get("/gates")
def gates(call: Viewer, fleet: str, tree: str) -> Response:
    return _show(call, fleet, tree, "gates", results.gates_of)


@router.get("/path-sets")
def path_sets(call: Viewer, fleet: str, tree: str, limit: results.Limit = 200) -> Response:
    return _show(call, fleet, tree, "path_sets", lambda solved: results.path_sets_of(solved, limit))


@router.get("/success-tree")
def success_tree(call: Viewer, fleet: str, tree: str) -> Response:
    return _show(
        call,
        fleet,
        tree,
        "success_tree",
        lambda solved: further_results.list_success_tree(solved.case),
    )


@router.get("/disjoint-products")
def disjoint_products(call: Viewer, fleet: str, tree: str) -> Response:
    return _show(call, fleet, tree, "disjoint_products", further_results.list_disjoint_products)


@router.get("/lifetime")
def lifetime(call: Viewer, fleet: str, tree: str, hours: results.Times) -> Response:
    return _show(call, fleet, tree, "lifetime", lambda solved: lifetime_of(solved, hours))
