"""The form for one reading of an aircraft's hours."""

from fastapi import APIRouter, Response

from app.clock import today
from app.fleets.aircraft.schemas import ReadingIn
from app.fleets.aircraft.utilization import save_readings
from app.fleets.removals.hints import Subject, last_hours
from app.web.access import Maintenance
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import change_of, fleet_of
from app.web.pages.suggestions import aircraft_field
from app.web.templating import redirect

router = APIRouter(prefix="/fleets/{fleet}")

_TEMPLATE = "fleets/logging_form.html"
_FIELDS = [
    Field("date", "Date", "date", required=True, half=True),
    Field("total_hours", "Total hours", "hours", half=True),
    Field("hours", "Or hours since the last reading", "hours", half=True),
    Field("total_cycles", "Total cycles", "number", half=True),
]


@router.api_route("/log-hours", methods=SHOW_AND_SUBMIT)
def log_hours(
    call: Maintenance, fleet: str, data: Submitted, aircraft: str = "", date: str = ""
) -> Response:
    def save(entry: FormEntry) -> Response:
        given = entry.parse(ReadingIn)
        with change_of(call, fleet) as change:
            save_readings(change, [(None, given)])
        return redirect("fleets", fleet, "aircraft", given.aircraft)

    owner, values = fleet_of(call, fleet), {"aircraft": aircraft, "date": date or today()}
    subject = Subject.of(call.session, owner, data or values)
    form = Form(
        "Log hours",
        [aircraft_field(owner), *_FIELDS],
        values,
        intro="A second reading for the same aircraft and day corrects the first.",
        hints={"total_hours": last_hours(call.session, subject.aircraft)},
        upserts=True,
    )
    # Its first values are only suggestions.
    form.stored = {}
    is_today = not (data or date)
    return serve_form(call, data, form, save, fleet=owner, template=_TEMPLATE, dated_today=is_today)
