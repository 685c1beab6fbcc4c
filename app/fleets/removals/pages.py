import secrets
from typing import Annotated

from fastapi import APIRouter, Query, Response
from starlette.datastructures import FormData

from app.accounts.access import Call, Maintenance, Viewer
from app.fields import today
from app.fleets.addressing import change_of, fleet_of
from app.fleets.aircraft.pages import aircraft_field
from app.fleets.components.pages import component_field, position_field
from app.fleets.models import Fleet
from app.fleets.removals import service
from app.fleets.removals.schemas import (
    FailureIn,
    FailurePatch,
    RemovalFilter,
    RemovalIn,
    RemovalOut,
    RemovalPatch,
)
from app.lifedata.log import EntryKind, Finding
from app.monitoring.links.service import linked_events
from app.web.forms import SHOW_AND_SUBMIT, Entry, Field, Form, Submitted, choices_of, serve_form
from app.web.parameters import RecordId
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}")

_EXCHANGE = [
    Field(
        "kind",
        "Kind",
        "radio",
        required=True,
        choices=choices_of(["unscheduled", "scheduled"]),
        half=True,
    ),
    Field(
        "finding",
        "Shop finding",
        "select",
        choices=choices_of(Finding),
        half=True,
        help="Blank means pending, if unscheduled.",
    ),
    Field("serial_off", "Serial number off", half=True),
    Field("serial_on", "Serial number on", half=True),
]


def _fields(call: Call, fleet: Fleet, *, removed: bool) -> list[Field]:
    return [
        aircraft_field(call, fleet),
        Field("date", "Date", "date", required=True, half=True),
        component_field(call, fleet),
        position_field(call, fleet),
        *(_EXCHANGE if removed else []),
        Field("aircraft_hours", "Aircraft hours", "number", half=True),
        Field("unit_hours", "Unit hours since new", "number", half=True),
        Field("reason", "Reason", "textarea"),
    ]


def _log(call: Call, fleet: str, data: FormData | None, schema: type[FailureIn]) -> Response:
    def save(entry: Entry) -> Response:
        with change_of(call, fleet) as change:
            key = entry.values["form_key"]
            saved, _ = service.log_removal(change, entry.parse(schema), key and key[:40])
        return redirect("fleets", fleet, "removals", saved.id, saved=1)

    owner, removed = fleet_of(call, fleet), schema is RemovalIn
    fields = [
        *_fields(call, owner, removed=removed),
        Field("external_id", "Work order or other reference", help="Unique within the fleet."),
        Field("form_key", "", "hidden"),
    ]
    values = {"date": today(), "kind": "unscheduled", **call.request.query_params}
    values["form_key"] = secrets.token_urlsafe(16)
    form = Form("Log a removal" if removed else "Log a failure", fields, values)
    form.intro = (
        "" if removed else "For a failure with no removal: repaired in place, or found at a check."
    )
    return serve_form(call, data, form, save, fleet=owner)


@router.api_route("/log-removal", methods=SHOW_AND_SUBMIT)
def log_removal(call: Maintenance, fleet: str, data: Submitted) -> Response:
    return _log(call, fleet, data, RemovalIn)


@router.api_route("/log-failure", methods=SHOW_AND_SUBMIT)
def log_failure(call: Maintenance, fleet: str, data: Submitted) -> Response:
    return _log(call, fleet, data, FailureIn)


@router.get("/removals")
def removal_list(call: Viewer, fleet: str, wanted: Annotated[RemovalFilter, Query()]) -> Response:
    owner = fleet_of(call, fleet)
    page = service.list_removals(call.session, owner, wanted, service.ALL_KINDS, newest_first=True)
    return render(call, "fleets/removal_list.html", fleet=owner, removals=page, wanted=wanted)


@router.get("/removals/{removal_id}")
def removal_page(call: Viewer, fleet: str, removal_id: RecordId, saved: bool = False) -> Response:
    owner = fleet_of(call, fleet)
    removal = service.get_removal(call.session, owner, removal_id)
    linked = linked_events(call.session, removal.component)
    return render(
        call,
        "fleets/removal.html",
        fleet=owner,
        removal=RemovalOut.model_validate(removal),
        saved=saved,
        warnings=service.doubts_about(call.session, owner, removal),
        statuses=list({each.link.tree_id: each.status for each in linked}.values()),
    )


@router.api_route("/removals/{removal_id}/edit", methods=SHOW_AND_SUBMIT)
def amend_removal(call: Maintenance, fleet: str, removal_id: RecordId, data: Submitted) -> Response:
    owner = fleet_of(call, fleet)
    removal = service.get_removal(call.session, owner, removal_id)
    removed = removal.kind is not EntryKind.FAILURE

    def save(entry: Entry) -> Response:
        patch = entry.parse_change(RemovalPatch if removed else FailurePatch)
        with change_of(call, fleet) as change:
            service.amend_removal(change, removal, patch)
        return redirect("fleets", fleet, "removals", removal_id, saved=1)

    void = Field("void_reason", "Void it, because", help="A void record is kept, but not counted.")
    form = Form(
        f"Amend {'removal' if removed else 'failure'} {removal_id}",
        [*_fields(call, owner, removed=removed), void],
        dict(RemovalOut.model_validate(removal)),
    )
    return serve_form(call, data, form, save, fleet=owner)
