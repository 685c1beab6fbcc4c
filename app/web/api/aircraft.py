from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query

from app.changes.batches import BatchResult, Items
from app.changes.overwrites import Consent
from app.changes.saving import SaveOutcome
from app.database.paging import Page
from app.fleets.aircraft import service, utilization
from app.fleets.aircraft.schemas import (
    AircraftFilter,
    AircraftHours,
    AircraftIn,
    AircraftOut,
    AircraftPatch,
    FleetHours,
    HeldOutHours,
    ReadingFilter,
    ReadingIn,
    ReadingItem,
    ReadingOut,
)
from app.fleets.field_data import FieldData
from app.imports.amendments import upsert_with_consent
from app.web.access import Engineer, Maintenance, Viewer
from app.web.lookups import change_of, fleet_of

router = APIRouter(prefix="/fleets/{fleet}", tags=["Aircraft"])


@router.get("/aircraft")
def list_aircraft(
    ctx: Viewer, fleet: str, wanted: Annotated[AircraftFilter, Query()]
) -> Page[AircraftOut]:
    return service.list_aircraft(ctx.session, fleet_of(ctx, fleet), wanted)


@router.post("/aircraft", status_code=201)
def create_aircraft(ctx: Engineer, fleet: str, given: AircraftIn) -> AircraftOut:
    with change_of(ctx, fleet) as change:
        return AircraftOut.model_validate(service.create_aircraft(change, given))


@router.get("/aircraft/{aircraft}")
def get_aircraft(ctx: Viewer, fleet: str, aircraft: str) -> AircraftOut:
    found = service.get_aircraft(ctx.session, fleet_of(ctx, fleet), aircraft)
    return AircraftOut.model_validate(found)


@router.patch("/aircraft/{aircraft}")
def update_aircraft(ctx: Engineer, fleet: str, aircraft: str, patch: AircraftPatch) -> AircraftOut:
    with change_of(ctx, fleet) as change:
        return AircraftOut.model_validate(service.update_aircraft(change, aircraft, patch))


@router.get("/hours")
def get_hours(ctx: Viewer, fleet: str) -> FleetHours:
    """Return each aircraft's flight hours, from its readings and the hours given on removals."""
    data = FieldData(ctx.session, fleet_of(ctx, fleet))
    items = [
        AircraftHours(
            aircraft=history.registration,
            total_hours=history.flying.total,
            observed_hours=observed,
            last_reading=history.flying.last_reading,
            log_start=history.log_start,
            held_out=[HeldOutHours.model_validate(each) for each in history.held_out],
        )
        for history, observed in zip(data.roster.histories, data.roster.observed_hours, strict=True)
    ]
    return FleetHours(
        items=items, warnings=data.warnings, inferred_log_start=data.roster.inferred_log_start
    )


@router.get("/utilization")
def list_readings(
    ctx: Viewer, fleet: str, wanted: Annotated[ReadingFilter, Query()]
) -> Page[ReadingOut]:
    return service.list_readings(ctx.session, fleet_of(ctx, fleet), wanted)


@router.post("/utilization", status_code=201)
def save_reading(ctx: Maintenance, fleet: str, given: ReadingIn) -> SaveOutcome:
    """Log an aircraft's hours. A second reading for the same date corrects the first."""
    with change_of(ctx, fleet) as change:
        return utilization.save_readings(change, [(None, given)])


@router.post("/utilization/batch")
def upsert_readings(
    ctx: Maintenance, fleet: str, given: Items[ReadingItem], consent: Annotated[Consent, Query()]
) -> BatchResult:
    """Create or correct readings by aircraft and date, all or none.

    A known `external_id` with another aircraft or date moves its reading there.
    """
    with change_of(ctx, fleet) as change:
        return upsert_with_consent(change, given.items, consent)


@router.delete("/aircraft/{aircraft}/utilization/{day}", status_code=204)
def delete_reading(ctx: Maintenance, fleet: str, aircraft: str, day: date) -> None:
    with change_of(ctx, fleet) as change:
        utilization.delete_reading(change, aircraft, day)
