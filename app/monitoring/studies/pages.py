from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, Response

from app.accounts.access import Call, Viewer
from app.errors import InputError
from app.fields import Input, PastDay, parse
from app.fleets.addressing import fleet_of
from app.monitoring.service import status_of
from app.monitoring.studies.addressing import studies_of
from app.monitoring.studies.api import Months
from app.monitoring.studies.schemas import AgeQuery
from app.monitoring.studies.service import Studies
from app.trees.addressing import tree_of
from app.web.templating import render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}")


class _AsOf(Input):
    as_of: PastDay


def show_study(
    call: Call, fleet: str, tree: str, page: str, study: Callable[[Studies], object], **more: Any
) -> Response:
    """A refusal is shown in the result's place."""
    status = status_of(call.session, tree_of(call, fleet, tree))
    studies, result, refusal = None, None, None
    try:
        studies = studies_of(call, fleet, tree)
        result = study(studies)
    except InputError as error:
        refusal = str(error)
    return render(
        call,
        f"studies/{page}.html",
        fleet=fleet_of(call, fleet),
        tree=status.tree,
        status=status,
        monitored=studies and studies.monitored,
        result=result,
        refusal=refusal,
        **more,
    )


@router.get("/aircraft")
def aircraft(call: Viewer, fleet: str, tree: str) -> Response:
    status = status_of(call.session, tree_of(call, fleet, tree))
    owner = fleet_of(call, fleet)
    return render(call, "studies/aircraft.html", fleet=owner, tree=status.tree, status=status)


@router.get("/margins")
def margins(call: Viewer, fleet: str, tree: str) -> Response:
    return show_study(call, fleet, tree, "margins", Studies.margins)


@router.get("/by-age")
def by_age(call: Viewer, fleet: str, tree: str) -> Response:
    query = {"event": call.request.query_params.getlist("event")}
    return show_study(call, fleet, tree, "by_age", lambda s: s.by_age(parse(AgeQuery, query)))


@router.get("/history")
def history(call: Viewer, fleet: str, tree: str, months: Months = 24, as_of: str = "") -> Response:
    def on_the_day(studies: Studies) -> object:
        return studies.as_of(parse(_AsOf, {"as_of": as_of}).as_of)

    if as_of:
        return show_study(call, fleet, tree, "as_of", on_the_day, as_of=as_of)
    return show_study(call, fleet, tree, "history", lambda s: s.trend(months), months=months)
