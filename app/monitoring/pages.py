from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from fastapi.sse import EventSourceResponse, ServerSentEvent

from app.accounts.access import Viewer
from app.fleets.addressing import fleet_of
from app.fleets.service import all_fleets
from app.monitoring.alerts.service import live_alerts
from app.monitoring.dashboard import dashboard_of
from app.risk.profiles import Severity
from app.web.templating import render

router = APIRouter()


@router.get("/")
def overview(call: Viewer) -> Response:
    dashboards = [dashboard_of(call.session, fleet) for fleet in all_fleets(call.session)]
    return render(call, "monitoring/overview.html", dashboards=dashboards)


@router.get("/fleets/{fleet}")
def dashboard(call: Viewer, fleet: str) -> Response:
    owner = fleet_of(call, fleet)
    return render(
        call,
        "monitoring/dashboard.html",
        fleet=owner,
        dashboard=dashboard_of(call.session, owner),
        alerts=live_alerts(call.session, owner),
        severities=list(Severity),
    )


def _watched_fleet(call: Viewer, fleet: str | None = None) -> int | None:
    return fleet_of(call, fleet).id if fleet else None


@router.get("/changes", response_class=EventSourceResponse)
async def changes(
    request: Request, fleet_id: Annotated[int | None, Depends(_watched_fleet)]
) -> AsyncIterator[ServerSentEvent]:
    """Says only that something changed. The page then fetches itself, and so is checked anew."""
    async for event in request.app.state.relay.events(fleet_id):
        yield event
