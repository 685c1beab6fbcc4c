"""The log, and one record with its effect on risk."""

from fastapi import APIRouter, Response

from app.core.fields import parse
from app.core.lifedata.log import EntryKind, Finding
from app.database.paging import Page
from app.fleets.components.service import identify_component
from app.fleets.removals import service
from app.fleets.removals.schemas import RemovalFilter, RemovalOut
from app.kit.errors import InputError, NotFoundError
from app.studies.removal_effect import effects_of
from app.web.access import Viewer
from app.web.errors import status_for
from app.web.forms import Field, Form, choices_of
from app.web.lookups import fleet_of
from app.web.pages.suggestions import aircraft_field, component_field
from app.web.parameters import RecordId
from app.web.templating import render

router = APIRouter(prefix="/fleets/{fleet}")

_FILTERS = [
    Field("kind", "Kind", "select", choices=choices_of(EntryKind)),
    Field("finding", "Finding", "select", choices=choices_of(Finding)),
    Field("work_order", "Work order"),
    Field("since", "From", "date"),
    Field("until", "To", "date"),
    Field("void", "Void records", "select", choices=[("false", "Left out"), ("true", "Only")]),
]


@router.get("/removals")
def removal_list(call: Viewer, fleet: str) -> Response:
    owner = fleet_of(call, fleet)
    asked = {name: value for name, value in call.request.query_params.items() if value.strip()}
    fields = [aircraft_field(owner, required=False), component_field(owner), *_FILTERS]
    form, status = Form("Removals and failures", fields, asked), 200
    page = Page[RemovalOut](items=[])
    try:
        if "component" in asked:
            asked["component"] = identify_component(call.session, owner, asked["component"])[0].code
        wanted = parse(RemovalFilter, asked)
        page = service.list_removals(
            call.session, owner, wanted, service.ALL_KINDS, newest_first=True
        )
    except (InputError, NotFoundError) as error:
        status, form.message = status_for(error), str(error)
        if isinstance(error, InputError):
            form.message = "; ".join(f"{each.column}: {each.message}" for each in error.problems)
    return render(call, "fleets/removal_list.html", status, fleet=owner, removals=page, form=form)


@router.get("/removals/{removal_id}")
def removal_page(
    call: Viewer, fleet: str, removal_id: RecordId, saved: bool = False, earlier: int | None = None
) -> Response:
    owner = fleet_of(call, fleet)
    removal = service.get_removal(call.session, owner, removal_id)
    return render(
        call,
        "fleets/removal.html",
        fleet=owner,
        removal=RemovalOut.model_validate(removal),
        rate_method=removal.component.rate_method,
        saved=saved,
        earlier=earlier,
        warnings=service.removal_warnings(call.session, owner, removal),
        effects=effects_of(call.session, owner, removal),
    )
