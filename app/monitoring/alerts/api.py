from typing import Annotated

from fastapi import APIRouter, Query

from app.accounts.access import Engineer, Viewer
from app.database.paging import Page
from app.fleets.addressing import fleet_of
from app.monitoring.alerts import listing, service
from app.monitoring.alerts.schemas import AlertFilter, AlertOut, AlertPatch
from app.web.parameters import RecordId

router = APIRouter(prefix="/fleets/{fleet}/alerts", tags=["Alerts"])


@router.get("")
def list_alerts(
    call: Viewer, fleet: str, wanted: Annotated[AlertFilter, Query()]
) -> Page[AlertOut]:
    """Newest first. Cleared alerts stay on the list."""
    return listing.list_alerts(call.session, fleet_of(call, fleet), wanted)


@router.patch("/{alert_id}")
def acknowledge_alert(
    call: Engineer, fleet: str, alert_id: RecordId, patch: AlertPatch
) -> AlertOut:
    """It opens again if its risk rises."""
    alert = service.acknowledge(call.session, call.actor, fleet_of(call, fleet), alert_id)
    return AlertOut.model_validate(alert)
