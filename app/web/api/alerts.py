from typing import Annotated

from fastapi import APIRouter, Query

from app.alerts import listing, service
from app.alerts.schemas import (
    AlertComment,
    AlertEvent,
    AlertFilter,
    AlertOut,
    AlertPatch,
    AlertsOfTree,
)
from app.database.paging import Page
from app.web.access import Engineer, Viewer
from app.web.lookups import fleet_of
from app.web.parameters import RecordId

router = APIRouter(prefix="/fleets/{fleet}/alerts", tags=["Alerts"])


@router.get("")
def list_alerts(
    call: Viewer, fleet: str, wanted: Annotated[AlertFilter, Query()]
) -> Page[AlertOut]:
    """Newest first. Cleared alerts stay on the list."""
    return listing.list_alerts(call.session, fleet_of(call, fleet), wanted)


@router.post("/acknowledge")
def acknowledge_alerts_of_tree(call: Engineer, fleet: str, given: AlertsOfTree) -> Page[AlertOut]:
    """Acknowledges all of a tree's open alerts, and lists them."""
    alerts = service.acknowledge_tree(call.session, call.actor, fleet_of(call, fleet), given.tree)
    return Page(items=[AlertOut.model_validate(alert) for alert in alerts])


@router.get("/{alert_id}")
def get_alert(call: Viewer, fleet: str, alert_id: RecordId) -> AlertOut:
    return AlertOut.model_validate(service.get_alert(call.session, fleet_of(call, fleet), alert_id))


@router.patch("/{alert_id}")
def update_alert(call: Engineer, fleet: str, alert_id: RecordId, patch: AlertPatch) -> AlertOut:
    """Acknowledges or assigns it. It opens again if it escalates."""
    alert = service.update(call.session, call.actor, fleet_of(call, fleet), alert_id, patch)
    return AlertOut.model_validate(alert)


@router.post("/{alert_id}/comments", status_code=201)
def comment_on_alert(
    call: Engineer, fleet: str, alert_id: RecordId, given: AlertComment
) -> AlertEvent:
    """A comment cannot be changed or withdrawn."""
    return service.comment(call.session, call.actor, fleet_of(call, fleet), alert_id, given.text)


@router.get("/{alert_id}/timeline")
def get_alert_timeline(call: Viewer, fleet: str, alert_id: RecordId) -> Page[AlertEvent]:
    """All of it, oldest first, with the comments."""
    owner = fleet_of(call, fleet)
    alert = service.get_alert(call.session, owner, alert_id)
    return Page(items=service.timeline(call.session, owner, alert))
