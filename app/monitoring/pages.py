from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from fastapi.sse import EventSourceResponse, ServerSentEvent

from app.accounts.access import Viewer
from app.accounts.limits import FleetIds
from app.fleets.addressing import fleet_of
from app.fleets.service import all_fleets
from app.monitoring.alerts.service import live_alerts
from app.monitoring.dashboard import dashboard_of
from app.monitoring.watching import events_of
from app.notifications.deliveries import failing_channels
from app.risk.profiles import Severity
from app.web.templating import render

router = APIRouter()


@router.get("/")
def overview(call: Viewer) -> Response:
    fleets = all_fleets(call.session, call.fleets)
    dashboards = [dashboard_of(call.session, fleet) for fleet in fleets]
    failing = failing_channels(call.session, fleets)
    return render(call, "monitoring/overview.html", dashboards=dashboards, failing=failing)


@router.get("/fleets/{fleet}")
def dashboard(call: Viewer, fleet: str) -> Response:
    owner = fleet_of(call, fleet)
    return render(
        call,
        "monitoring/dashboard.html",
        fleet=owner,
        dashboard=dashboard_of(call.session, owner),
        alerts=live_alerts(call.session, owner),
        failing=failing_channels(call.session, [owner]),
        severities=list(Severity),
    )


def _watched_fleets(call: Viewer, fleet: str | None = None) -> FleetIds:
    return frozenset([fleet_of(call, fleet).id]) if fleet else call.fleet_ids


@router.get("/changes", response_class=EventSourceResponse)
async def changes(
    request: Request, fleet_ids: Annotated[FleetIds, Depends(_watched_fleets)]
) -> AsyncIterator[ServerSentEvent]:
    """Says only that something changed. The page then fetches itself, and so is checked anew."""
    async for event in events_of(request.app.state.relay, fleet_ids):
        yield event
