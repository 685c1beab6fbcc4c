from collections.abc import Callable

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from app.changes.unit_of_work import FleetChange
from app.fleets.aircraft.service import get_aircraft
from app.fleets.components.service import get_component
from app.imports import upkeep
from app.imports.upkeep import Renaming, Retirement
from app.models.components import Component
from app.models.fleets import Fleet
from app.models.trees import Tree
from app.web.access import Engineer, RequestContext
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import change_of, fleet_of, tree_of
from app.web.templating import redirect

router = APIRouter(prefix="/fleets/{fleet}")

_NOT_ASSESSED = "It will no longer be assessed, and its alerts will clear. Every record is kept."


def _retirement(
    ctx: RequestContext,
    fleet: str,
    data: FormData | None,
    record: Fleet | Tree | Component,
    retire: Callable[[FleetChange, str | None], None],
    effect: str,
    *then: str,
    restore: bool,
) -> Response:
    def save(entry: FormEntry) -> Response:
        with change_of(ctx, fleet) as change:
            retire(change, None if restore else entry.parse(Retirement).reason)
        return redirect("fleets", fleet, *then)

    reason = Field("reason", "Reason", "textarea", required=True)
    form = Form(f"Retire {record.code}", [reason], button="Retire", intro=effect)
    if restore:
        form = Form(f"Restore {record.code}", [], button="Restore")
    return serve_form(ctx, data, form, save, fleet=fleet_of(ctx, fleet))


@router.api_route("/retire", methods=SHOW_AND_SUBMIT)
def retire_fleet(ctx: Engineer, fleet: str, data: Submitted, restore: bool = False) -> Response:
    fleet_record = fleet_of(ctx, fleet)
    return _retirement(
        ctx, fleet, data, fleet_record, upkeep.retire_fleet, _NOT_ASSESSED, restore=restore
    )


@router.api_route("/trees/{tree}/retire", methods=SHOW_AND_SUBMIT)
def retire_tree(
    ctx: Engineer, fleet: str, tree: str, data: Submitted, restore: bool = False
) -> Response:
    def retire(change: FleetChange, reason: str | None) -> None:
        upkeep.retire_tree(change, tree, reason)

    found = tree_of(ctx, fleet, tree)
    return _retirement(ctx, fleet, data, found, retire, _NOT_ASSESSED, "settings", restore=restore)


@router.api_route("/components/{component}/retire", methods=SHOW_AND_SUBMIT)
def retire_component(
    ctx: Engineer, fleet: str, component: str, data: Submitted, restore: bool = False
) -> Response:
    def retire(change: FleetChange, reason: str | None) -> None:
        upkeep.retire_component(change, component, reason)

    found = get_component(ctx.session, fleet_of(ctx, fleet), component)
    effect = "It can no longer be linked to events, and forms list it last. Its removals are kept."
    return _retirement(ctx, fleet, data, found, retire, effect, "components", restore=restore)


def _renaming(
    ctx: RequestContext,
    fleet: str,
    data: FormData | None,
    folder: str,
    code: str,
    rename: Callable[[FleetChange, str, str], None],
) -> Response:
    def save(entry: FormEntry) -> Response:
        new = entry.parse(Renaming).to
        with change_of(ctx, fleet) as change:
            rename(change, code, new)
        return redirect("fleets", fleet, folder, new)

    intro = "Its records are kept. Imports and other systems must use the new name from now on."
    form = Form(f"Rename {code}", [Field("to", "New name", required=True)], {"to": code}, "Rename")
    form.intro = intro
    return serve_form(ctx, data, form, save, fleet=fleet_of(ctx, fleet))


@router.api_route("/components/{component}/rename", methods=SHOW_AND_SUBMIT)
def rename_component(ctx: Engineer, fleet: str, component: str, data: Submitted) -> Response:
    code = get_component(ctx.session, fleet_of(ctx, fleet), component).code
    return _renaming(ctx, fleet, data, "components", code, upkeep.rename_component)


@router.api_route("/aircraft/{aircraft}/rename", methods=SHOW_AND_SUBMIT)
def rename_aircraft(ctx: Engineer, fleet: str, aircraft: str, data: Submitted) -> Response:
    code = get_aircraft(ctx.session, fleet_of(ctx, fleet), aircraft).registration
    return _renaming(ctx, fleet, data, "aircraft", code, upkeep.rename_aircraft)


@router.api_route("/aircraft/{aircraft}/delete", methods=SHOW_AND_SUBMIT)
def delete_aircraft(ctx: Engineer, fleet: str, aircraft: str, data: Submitted) -> Response:
    def save(_: FormEntry) -> Response:
        with change_of(ctx, fleet) as change:
            upkeep.delete_aircraft(change, aircraft)
        return redirect("fleets", fleet, "aircraft")

    fleet_record = fleet_of(ctx, fleet)
    title = f"Delete {get_aircraft(ctx.session, fleet_record, aircraft).registration}"
    intro = "For an aircraft that was entered by mistake, and has no hours or removals."
    return serve_form(
        ctx, data, Form(title, [], button="Delete", intro=intro), save, fleet=fleet_record
    )
