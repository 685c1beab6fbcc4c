from fastapi import APIRouter, Response

from app.core.lifedata.roster import Roster
from app.core.risk.profiles import DEFAULT_PROFILE
from app.fleets import service
from app.fleets.field_data import FieldData
from app.fleets.service import FleetIn, FleetOut, FleetPatch
from app.profiles.service import list_profiles
from app.trees.service import all_trees
from app.web.access import Engineer, RequestContext
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import fleet_of
from app.web.templating import redirect

router = APIRouter()


def _settings(call: RequestContext) -> list[Field]:
    profiles = [
        (profile.code, f"{profile.name} ({profile.basis.label})")
        for profile in list_profiles(call.session)
    ]
    return [
        Field("name", "Name", required=True),
        Field(
            "average_flight_hours",
            "Average flight, in hours",
            "number",
            required=True,
            help="Evident failures are exposed for this long.",
        ),
        Field("risk_profile", "Risk profile", "select", required=True, choices=profiles),
        Field("life_hours", "Life, in hours", "number", help="Needed by a per-life profile."),
        Field(
            "log_start",
            "The removal log starts on",
            "date",
            help="The day from which every removal is on record. If the log is complete, give the "
            "first entry into service. Hours flown with no removals on record make a unit look "
            "more reliable than it is.",
        ),
    ]


def _start_in_use(roster: Roster) -> str:
    """Return what stands in for a start that the fleet does not state."""
    if start := roster.inferred_log_start:
        return f"In use: {start}, since implausibly few removals are logged before that day."
    if roster.began is None:
        return ""
    if roster.log_starts.all():
        return "Each aircraft states its own."
    return f"In use: each aircraft's first hour. The earliest on record is of {roster.began}."


@router.api_route("/new-fleet", methods=SHOW_AND_SUBMIT)
def new_fleet(call: Engineer, data: Submitted) -> Response:
    def save(entry: FormEntry) -> Response:
        fleet = service.create_fleet(call.session, call.actor, entry.parse(FleetIn))
        return redirect("fleets", fleet.code)

    code = Field("code", "Code", required=True, help="A short code for URLs. It cannot be changed.")
    form = Form("New fleet", [code, *_settings(call)], {"risk_profile": DEFAULT_PROFILE}, "Create")
    return serve_form(call, data, form, save)


@router.api_route("/fleets/{fleet}/settings", methods=SHOW_AND_SUBMIT)
def edit_fleet(call: Engineer, fleet: str, data: Submitted) -> Response:
    owner = fleet_of(call, fleet)

    def save(entry: FormEntry) -> Response:
        service.update_fleet(call.session, call.actor, owner, entry.parse_change(FleetPatch))
        return redirect("fleets", owner.code)

    form = Form("Fleet settings", _settings(call), dict(FleetOut.model_validate(owner)))
    if owner.log_start is None:
        form.hints = {"log_start": _start_in_use(FieldData(call.session, owner).roster)}
    trees = all_trees(call.session, owner, retired_too=True)
    return serve_form(
        call, data, form, save, fleet=owner, template="fleets/settings.html", trees=trees
    )
