from collections.abc import Callable
from functools import partial
from typing import Any

from fastapi import APIRouter, Response

from app.core.drawing.pareto_chart import pareto_chart
from app.core.drawing.svg import with_narrow
from app.core.fields import parse
from app.core.risk.further_results import caveats
from app.kit.errors import InputError
from app.kit.list_pages import ListPage
from app.plans.schemas import PlanOut
from app.plans.service import get_plan, present_plan
from app.studies.rankings import ImportanceQuery, Ranking, RatesQuery, sorted_by
from app.trees.results import CutSetQuery
from app.web.access import RequestContext, Viewer
from app.web.lookups import frame_of
from app.web.parameters import PageNumber
from app.web.templating import render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}")

Compute = Callable[[Ranking, PlanOut, dict[str, str]], dict[str, Any]]


def _show(call: RequestContext, fleet: str, tree: str, page: str, compute: Compute) -> Response:
    """In service by default, where the tree can be assessed. A refusal takes the result's place."""
    frame = frame_of(call, fleet, tree)
    plan = present_plan(get_plan(call.session, frame["tree"]))
    ranking = Ranking.of(call.session, frame["tree"], "design")
    typed = {name: text.strip() for name, text in call.request.query_params.items() if text.strip()}
    rates = typed.pop("rates", "service" if frame["status"].summary else "design")
    result, refusal = None, None
    try:
        if parse(RatesQuery, {"rates": rates}).rates == "service":
            ranking = Ranking.of(call.session, frame["tree"], "service")
        result = compute(ranking, plan, typed)
    except InputError as error:
        refusal = error
    return render(
        call,
        f"trees/rankings/{page}.html",
        **frame,
        plan=plan,
        ranking=ranking,
        rates=rates,
        typed=typed,
        result=result,
        refusal=refusal,
    )


@router.get("/cut-sets")
def cut_sets(call: Viewer, fleet: str, tree: str) -> Response:
    def compute(ranking: Ranking, plan: PlanOut, typed: dict[str, str]) -> dict[str, Any]:
        events = [name.strip() for name in call.request.query_params.getlist("event")]
        query = parse(CutSetQuery, typed | {"event": [name for name in events if name]})
        page, rows = ranking.cut_sets(query)
        watched = set(map(tuple, plan.selection.cut_sets))
        return {
            "query": query,
            "page": page,
            "rows": rows,
            "watched": watched,
            "notes": page.warnings,
        }

    return _show(call, fleet, tree, "cut_sets", compute)


@router.get("/importance")
def importance(call: Viewer, fleet: str, tree: str, page: PageNumber = 1) -> Response:
    def compute(ranking: Ranking, plan: PlanOut, typed: dict[str, str]) -> dict[str, Any]:
        query = parse(ImportanceQuery, {name: typed[name] for name in typed if name != "page"})
        ranked, critical = ranking.importance(), set(plan.selection.events)
        events = ranking.solved.case.logic.events
        rows = [
            row
            for row in sorted_by(ranked, query.sort)
            if query.text.casefold() in f"{row.event} {events[row.event].description}".casefold()
            and (row.event in critical or not query.critical)
        ]
        shares = [(row.event, row.share) for row in ranked if row.share]
        return {
            "query": query,
            "rows": ListPage.of(rows, page),
            "critical": critical,
            "chart": shares
            and with_narrow(
                partial(pareto_chart, shares, plan.parameters.pareto, critical), width=1100
            ),
            "notes": caveats(ranking.solved),
        }

    return _show(call, fleet, tree, "importance", compute)
