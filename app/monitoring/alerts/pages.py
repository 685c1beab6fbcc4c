from fastapi import APIRouter, Response

from app.accounts.access import Engineer
from app.fleets.addressing import fleet_of
from app.monitoring.alerts import service
from app.web.parameters import RecordId
from app.web.templating import redirect

router = APIRouter(prefix="/fleets/{fleet}/alerts")


@router.post("/{alert_id}/acknowledge")
def acknowledge(call: Engineer, fleet: str, alert_id: RecordId) -> Response:
    service.acknowledge(call.session, call.actor, fleet_of(call, fleet), alert_id)
    return redirect("fleets", fleet)
