"""The page of one aircraft."""

from fastapi import APIRouter, Response

from app.fleets.aircraft.service import get_aircraft
from app.fleets.aircraft.utilization import readings_of
from app.fleets.removals.schemas import RemovalFilter
from app.fleets.removals.service import ALL_KINDS, list_removals
from app.studies.aircraft_outlook import Outlook
from app.web.access import Viewer
from app.web.lookups import fleet_of
from app.web.parameters import PageNumber
from app.web.templating import render

router = APIRouter(prefix="/fleets/{fleet}")

_LATEST_REMOVALS = 10


@router.get("/aircraft/{aircraft}")
def aircraft_page(
    call: Viewer, fleet: str, aircraft: str, tree: str = "", text: str = "", page: PageNumber = 1
) -> Response:
    owner = fleet_of(call, fleet)
    found = get_aircraft(call.session, owner, aircraft)
    outlook = Outlook(call.session, owner, found)
    ageing = [risk for risk in outlook.risks if risk.own]
    asked = [risk for risk in ageing if risk.status.tree.code == tree]
    charted = next(iter(asked or ageing), None)
    latest = RemovalFilter(aircraft=found.registration, limit=_LATEST_REMOVALS)
    return render(
        call,
        "fleets/aircraft.html",
        fleet=owner,
        aircraft=found,
        outlook=outlook,
        text=text,
        units=outlook.units(text, page),
        warnings=[caveat.message for caveat in outlook.caveats],
        ageing=ageing,
        charted=charted,
        projection=outlook.chart(charted) if charted else None,
        readings=readings_of(call.session, found),
        removals=list_removals(call.session, owner, latest, ALL_KINDS, newest_first=True),
    )
