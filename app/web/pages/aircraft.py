from datetime import date

from fastapi import APIRouter, Response

from app.core.wording import hours
from app.fleets.aircraft import service, utilization
from app.fleets.aircraft.schemas import AircraftIn, AircraftOut, AircraftPatch
from app.fleets.field_data import FieldData
from app.kit.list_pages import ListPage, mentions
from app.web.access import Engineer, Maintenance, Viewer
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import change_of, fleet_of
from app.web.parameters import PageNumber
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}")

_FIELDS = [
    Field("serial_number", "Serial number", half=True),
    Field("base", "Base", half=True),
    Field("entry_into_service", "Entry into service", "date", half=True),
    Field("retired", "Retired on", "date", half=True),
    Field(
        "log_start",
        "Its removal log starts on",
        "date",
        help="Only if it differs from the fleet's.",
    ),
]


@router.get("/aircraft")
def aircraft_list(call: Viewer, fleet: str, text: str = "", page: PageNumber = 1) -> Response:
    owner = fleet_of(call, fleet)
    field_data, everyone = FieldData(call.session, owner), service.all_aircraft(call.session, owner)
    found = [a for a in everyone if mentions(text, a.registration, a.serial_number, a.base)]
    return render(
        call,
        "fleets/aircraft_list.html",
        fleet=owner,
        text=text,
        found=ListPage.of(found, page),
        roster=field_data.roster,
        warnings=field_data.warnings,
    )


@router.api_route("/new-aircraft", methods=SHOW_AND_SUBMIT)
def new_aircraft(call: Engineer, fleet: str, data: Submitted) -> Response:
    def save(entry: FormEntry) -> Response:
        with change_of(call, fleet) as change:
            service.create_aircraft(change, entry.parse(AircraftIn))
        return redirect("fleets", fleet, "aircraft")

    form = Form("New aircraft", [Field("aircraft", "Registration", required=True), *_FIELDS])
    return serve_form(call, data, form, save, fleet=fleet_of(call, fleet))


@router.api_route("/aircraft/{aircraft}/edit", methods=SHOW_AND_SUBMIT)
def edit_aircraft(call: Engineer, fleet: str, aircraft: str, data: Submitted) -> Response:
    def save(entry: FormEntry) -> Response:
        with change_of(call, fleet) as change:
            service.update_aircraft(change, aircraft, entry.parse_change(AircraftPatch))
        return redirect("fleets", fleet, "aircraft", aircraft)

    owner = fleet_of(call, fleet)
    found = AircraftOut.model_validate(service.get_aircraft(call.session, owner, aircraft))
    form = Form(f"Aircraft {found.aircraft}", _FIELDS, dict(found))
    return serve_form(call, data, form, save, fleet=owner)


@router.api_route("/aircraft/{aircraft}/utilization/{day}/delete", methods=SHOW_AND_SUBMIT)
def delete_reading(
    call: Maintenance, fleet: str, aircraft: str, day: date, data: Submitted
) -> Response:
    """Show the reading, and delete it once the user confirms."""

    def save(_: FormEntry) -> Response:
        with change_of(call, fleet) as change:
            utilization.delete_reading(change, aircraft, day)
        return redirect("fleets", fleet, "aircraft", aircraft)

    owner = fleet_of(call, fleet)
    found = service.get_aircraft(call.session, owner, aircraft)
    reading = utilization.get_reading(call.session, found, day)
    figure = f"{hours(reading.total_hours)} in total"
    if reading.total_hours is None:
        figure = f"{hours(reading.hours)} since the reading before"
    form = Form(
        f"Delete the reading of {found.registration} on {day}?",
        [],
        button="Delete the reading",
        intro=f"It states {figure}. The fleet's rates will be recalculated without it, and "
        "only the audit log will keep it. To correct it, log the hours of that day again instead.",
        upserts=True,
    )
    return serve_form(call, data, form, save, fleet=owner)
