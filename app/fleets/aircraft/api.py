from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query

from app.accounts.access import Engineer, Maintenance, Viewer
from app.database.paging import Page, PageRequest
from app.fields import Code
from app.fleets.addressing import change_of, fleet_of
from app.fleets.aircraft import service, utilization
from app.fleets.aircraft.schemas import (
    AircraftIn,
    AircraftOut,
    AircraftPatch,
    ReadingIn,
    ReadingOut,
)
from app.fleets.saving import Outcome
from app.web.parameters import Paging

router = APIRouter(prefix="/fleets/{fleet}", tags=["Aircraft"])


class ReadingFilter(PageRequest):
    aircraft: Code | None = None


@router.get("/aircraft")
def list_aircraft(call: Viewer, fleet: str, page: Paging) -> Page[AircraftOut]:
    return service.list_aircraft(call.session, fleet_of(call, fleet), page)


@router.post("/aircraft", status_code=201)
def create_aircraft(call: Engineer, fleet: str, given: AircraftIn) -> AircraftOut:
    with change_of(call, fleet) as change:
        return AircraftOut.model_validate(service.create_aircraft(change, given))


@router.get("/aircraft/{aircraft}")
def get_aircraft(call: Viewer, fleet: str, aircraft: str) -> AircraftOut:
    found = service.get_aircraft(call.session, fleet_of(call, fleet), aircraft)
    return AircraftOut.model_validate(found)


@router.patch("/aircraft/{aircraft}")
def update_aircraft(call: Engineer, fleet: str, aircraft: str, patch: AircraftPatch) -> AircraftOut:
    with change_of(call, fleet) as change:
        return AircraftOut.model_validate(service.update_aircraft(change, aircraft, patch))


@router.get("/utilization")
def list_readings(
    call: Viewer, fleet: str, wanted: Annotated[ReadingFilter, Query()]
) -> Page[ReadingOut]:
    return utilization.list_readings(call.session, fleet_of(call, fleet), wanted, wanted.aircraft)


@router.post("/utilization", status_code=201)
def save_reading(call: Maintenance, fleet: str, given: ReadingIn) -> Outcome:
    """A second reading for the same aircraft and date corrects the first."""
    with change_of(call, fleet) as change:
        return utilization.save_readings(change, [(None, given)])


@router.delete("/aircraft/{aircraft}/utilization/{day}", status_code=204)
def delete_reading(call: Maintenance, fleet: str, aircraft: str, day: date) -> None:
    with change_of(call, fleet) as change:
        utilization.delete_reading(change, aircraft, day)
