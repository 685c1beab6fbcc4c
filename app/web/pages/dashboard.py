from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.sse import EventSourceResponse, ServerSentEvent

from app.accounts.caller import FleetIds
from app.alerts.listing import alert_counts, alerts_by_tree
from app.core.risk.profiles import Severity
from app.fleets.service import all_fleets
from app.hazards.listing import hazard_progress
from app.notifications.deliveries import failing_channels
from app.plans.approvals import reviews_of
from app.profiles.service import get_profile
from app.studies.dashboard import contents_of, dashboard_of, dashboards_of
from app.studies.first_use import steps_of
from app.web.access import Viewer
from app.web.live import events_of
from app.web.lookups import fleet_of
from app.web.streams import while_signed_in
from app.web.templating import render

router = APIRouter()


@router.get("/")
def overview(call: Viewer) -> Response:
    fleets = all_fleets(call.session, call.fleets)
    in_use = [fleet for fleet in fleets if not fleet.retired_because]
    dashboards = dashboards_of(call.session, in_use)
    conditions = (condition for each in dashboards for condition in each.conditions)
    return render(
        call,
        "monitoring/overview.html",
        dashboards=dashboards,
        conditions=sorted(conditions, key=lambda condition: condition.urgency),
        alert_counts=alert_counts(call.session, [fleet.id for fleet in in_use]),
        retired=[fleet for fleet in fleets if fleet.retired_because],
        failing=failing_channels(call.session, fleets),
    )


@router.get("/fleets/{fleet}")
def dashboard(
    call: Viewer, fleet: str, cell: str = "", listed_whole: Annotated[str, Query(alias="all")] = ""
) -> Response:
    session, owner = call.session, fleet_of(call, fleet)
    board, profile = dashboard_of(session, owner), get_profile(session, owner.risk_profile)
    matrix = board.matrix(profile)
    return render(
        call,
        "monitoring/dashboard.html",
        fleet=owner,
        dashboard=board,
        profile=profile,
        matrix=matrix,
        listed_whole=listed_whole,
        chosen=matrix.get(cell),
        contents=contents_of(session, board.statuses, cell) if cell in matrix else None,
        alerts=alerts_by_tree(session, owner),
        reviews=reviews_of(session, owner),
        hazards=hazard_progress(session, owner),
        steps=steps_of(session, owner, board.statuses),
        failing=failing_channels(session, [owner]),
        severities=list(Severity),
    )


def _watched_fleets(call: Viewer, fleet: str | None = None) -> FleetIds:
    return frozenset([fleet_of(call, fleet).id]) if fleet else call.fleet_ids


@router.get("/changes", response_class=EventSourceResponse)
async def changes(
    request: Request, fleet_ids: Annotated[FleetIds, Depends(_watched_fleets)]
) -> AsyncIterator[ServerSentEvent]:
    """Says only that something changed. The page then fetches itself, and so is checked anew."""
    async for event in while_signed_in(request, events_of(request.app.state.relay, fleet_ids)):
        yield event
