"""The forms that log and amend a removal or a failure."""

import secrets
from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from app.clock import today
from app.core.lifedata.log import EntryKind, Finding
from app.fleets.components.service import identify_component
from app.fleets.removals import hints, service
from app.fleets.removals.schemas import FailureIn, FailurePatch, RemovalIn, RemovalOut, RemovalPatch
from app.kit.errors import FieldError
from app.models.components import Component
from app.models.fleets import Fleet
from app.web.access import Maintenance, RequestContext
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, choices_of, serve_form
from app.web.lookups import change_of, fleet_of
from app.web.pages.suggestions import aircraft_field, component_field
from app.web.parameters import RecordId
from app.web.templating import redirect

router = APIRouter(prefix="/fleets/{fleet}")

_MAX_BUTTONS = 24
_KINDS = choices_of(["unscheduled", "scheduled"])
_EXCHANGE = [
    Field("kind", "Kind", "radio", required=True, choices=_KINDS),
    Field("serial_off", "Serial number off", half=True),
    Field("serial_on", "Serial number on", half=True),
]
_FINDING = Field(
    "finding",
    "Shop finding",
    "select",
    choices=choices_of(Finding),
    half=True,
    help="Blank means pending, if unscheduled. Choose Pending for a scheduled removal that failed "
    "its check.",
)
_WORK_ORDER = Field("work_order", "Work order", half=True)
_VOID = Field("void_reason", "Reason for voiding", help="A void record is kept, but not counted.")
_RARE = ("finding", "unit_hours", "part_number", "work_order", "reason")


def _position_field(component: Component | None) -> Field:
    if component is None:
        return Field("position", "Position")
    choices = [(position, position) for position in component.positions]
    if len(choices) > _MAX_BUTTONS:
        return Field("position", "Position", "select", choices=choices)
    unknown = [("", "Not known")] if len(choices) > 1 else []
    return Field("position", "Position", "radio", choices=choices + unknown)


def _fields(fleet: Fleet, component: Component | None, *, removed: bool) -> list[Field]:
    return [
        aircraft_field(fleet),
        component_field(fleet, "Component or part number", required=True),
        _position_field(component),
        Field("date", "Date", "date", required=True, half=True),
        Field("aircraft_hours", "Aircraft hours", "hours", half=True),
        *([*_EXCHANGE, _FINDING] if removed else []),
        Field("unit_hours", "Unit hours since new", "hours", half=True),
        Field("part_number", "Part number", half=True),
    ]


def _identified(call: RequestContext, fleet: Fleet, entry: FormEntry) -> FormEntry:
    component, typed_part = identify_component(call.session, fleet, entry.values["component"])
    stated_part = (entry.values["part_number"] or "").strip()
    if typed_part and stated_part and typed_part.lower() != stated_part.lower():
        raise FieldError("part_number", f"differs from {typed_part}, which is given above")
    found = {
        "component": component.code,
        "part_number": typed_part or stated_part or None,
        "position": entry.values["position"] or hints.only_position(component),
    }
    return FormEntry(entry.values | found, [])


def _serve(
    call: RequestContext,
    fleet: Fleet,
    data: FormData | None,
    form: Form,
    save: Callable[[FormEntry], Response],
    *,
    removed: bool,
    amended: int | None = None,
) -> Response:
    """Puts the usual fields before those of `form`, with what is on record beside them."""
    query, session = call.request.query_params, call.session
    values = {**form.values, **{name: query[name] for name in hints.SUBJECTS if name in query}}
    subject = hints.Subject.of(session, fleet, values if data is None else data)
    component = subject.component
    if subject.position:
        values["position"] = subject.position
    elif "position" in query:
        del values["position"]
    form.values = values
    form.fields = [
        *_fields(fleet, component, removed=removed),
        *form.fields,
    ]
    form.hints = {
        "aircraft": form.hints.get("aircraft", ""),
        "component": " · ".join(filter(None, [component.code, component.name]))
        if component
        else "",
        "aircraft_hours": hints.last_hours(session, subject.aircraft),
        "serial_off": "" if amended else hints.serial_on_record(session, subject),
    }
    return serve_form(
        call,
        data,
        form,
        lambda entry: save(_identified(call, fleet, entry)),
        fleet=fleet,
        template="fleets/removal_form.html",
        component=component,
        removed=removed,
        amended=amended,
        rare=() if amended else _RARE,
        duplicate=hints.likely_duplicate(session, subject, amended),
        dated_today=data is None and not amended and "date" not in query,
    )


def _log(
    call: RequestContext, fleet: str, data: FormData | None, schema: type[FailureIn]
) -> Response:
    owner, removed = fleet_of(call, fleet), schema is RemovalIn

    def save(entry: FormEntry) -> Response:
        key = (entry.values["form_key"] or "").replace("\0", "")[:40] or None
        with change_of(call, fleet) as change:
            saved, _ = service.log_removal(change, entry.parse(schema), key)
        earlier = key and hints.sent_before(call.session, owner, key, saved.id)
        return redirect("fleets", fleet, "removals", saved.id, saved=1, earlier=earlier)

    values: dict[str, Any] = {"date": today(), "kind": "unscheduled"}
    values["form_key"] = secrets.token_urlsafe(16)
    fields = [_WORK_ORDER, Field("reason", "Reason", "textarea"), Field("form_key", "", "hidden")]
    form = Form("Log a removal" if removed else "Log a failure", fields, values)
    form.intro = "" if removed else "Repaired in place, or found at a check."
    if data is None and "aircraft" not in call.request.query_params:
        values["aircraft"] = hints.last_aircraft(call.session, owner, call.actor.name)
        form.hints = {"aircraft": "From your last entry." if values["aircraft"] else ""}
    return _serve(call, owner, data, form, save, removed=removed)


@router.api_route("/log-removal", methods=SHOW_AND_SUBMIT)
def log_removal(call: Maintenance, fleet: str, data: Submitted) -> Response:
    return _log(call, fleet, data, RemovalIn)


@router.api_route("/log-failure", methods=SHOW_AND_SUBMIT)
def log_failure(call: Maintenance, fleet: str, data: Submitted) -> Response:
    return _log(call, fleet, data, FailureIn)


@router.api_route("/removals/{removal_id}/edit", methods=SHOW_AND_SUBMIT)
def amend_removal(call: Maintenance, fleet: str, removal_id: RecordId, data: Submitted) -> Response:
    owner = fleet_of(call, fleet)
    removal = service.get_removal(call.session, owner, removal_id)
    removed = removal.kind is not EntryKind.FAILURE

    def save(entry: FormEntry) -> Response:
        patch = entry.parse_change(RemovalPatch if removed else FailurePatch)
        with change_of(call, fleet) as change:
            service.amend_removal(change, removal, patch)
        return redirect("fleets", fleet, "removals", removal_id, saved=1)

    form = Form(
        f"Amend {'removal' if removed else 'failure'} {removal_id}",
        [_WORK_ORDER, Field("reason", "Reason", "textarea"), _VOID],
        dict(RemovalOut.model_validate(removal)),
    )
    return _serve(call, owner, data, form, save, removed=removed, amended=removal_id)
