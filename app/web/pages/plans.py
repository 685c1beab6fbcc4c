from dataclasses import replace
from typing import Annotated

import pydantic
from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from app.audit.versions import StaleEditError
from app.core.fields import Input, Text, parse
from app.kit.errors import ConflictError, InputError
from app.models.plans import Plan
from app.plans import service
from app.plans.approvals import review_of
from app.plans.fleet_design import FleetDesign
from app.plans.schemas import PlanChoice
from app.web.access import Engineer, RequestContext, Viewer
from app.web.errors import status_for
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import change_of, fleet_of, frame_of, tree_of
from app.web.pages.plan_editor import Merge, PlanEditor, merge
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}/plan")


class _Reason(Input):
    reason: Text


class _Opened(Input):
    version: Annotated[int, pydantic.Field(ge=1, lt=2**31)]


def _lines(text: str) -> list[str]:
    return [line for line in text.splitlines() if line.strip()]


def _editor_of(call: RequestContext, plan: Plan) -> PlanEditor:
    return PlanEditor.of(FleetDesign.of(call.session, plan.revision), service.parameters_of(plan))


def _show(
    call: RequestContext,
    fleet: str,
    tree: str,
    plan: Plan,
    editor: PlanEditor,
    draft: service.Draft | None = None,
    error: InputError | ConflictError | None = None,
    merged: Merge | None = None,
) -> Response:
    saved = service.present_plan(plan)
    selection = (draft or saved).selection
    # A preview answers a half-typed figure with a notice, and the page swaps it in.
    status = status_for(error) if error and "preview" not in call.request.query_params else 200
    return render(
        call,
        "trees/plan.html",
        409 if merged else status,
        **frame_of(call, fleet, tree),
        plan=saved,
        review=review_of(call.session, plan.revision.tree),
        editor=editor,
        merged=merged,
        selection=selection,
        changed=draft is not None and draft.parameters != saved.parameters,
        drafted=draft is not None or error is None,
        rows=editor.rows(selection),
        error=error,
    )


@router.get("")
def plan_page(call: Viewer, fleet: str, tree: str, find: str = "") -> Response:
    plan = service.get_plan(call.session, tree_of(call, fleet, tree))
    return _show(call, fleet, tree, plan, replace(_editor_of(call, plan), find=find.strip()))


@router.post("")
def edit_plan(call: Engineer, fleet: str, tree: str, data: Submitted) -> Response:
    """Saves the draft, or with `?preview` only shows it."""
    found, data = tree_of(call, fleet, tree), data or FormData()
    active = service.get_plan(call.session, found)
    version = parse(_Opened, {"version": data.get("version", active.version)}).version
    plan = service.get_version(call.session, found, version)
    editor, draft = _editor_of(call, plan), None
    previewing = "preview" in call.request.query_params
    try:
        editor.read(data)
        # htmx swaps in only the figures, so the fields and their version must stay together.
        if plan is not active and not (previewing and "hx-request" in call.request.headers):
            return _show_merged(call, fleet, tree, version, editor)
        draft = service.draft_change(call.session, plan, editor.parameters())
        if previewing:
            return _show(call, fleet, tree, plan, editor, draft)
        if editor.has_new_choices and not editor.reason:
            raise InputError("Nothing was saved. Give a reason for the events that you chose.")
        reason = parse(_Reason, {"reason": editor.reason}).reason
        with call.session.begin_nested(), change_of(call, fleet) as change:
            # Again, now that the fleet is locked.
            if service.get_plan(call.session, found).version != version:
                raise StaleEditError([])
            service.change_plan(change, found, draft.parameters, reason)
    except StaleEditError:
        return _show_merged(call, fleet, tree, version, editor)
    except (InputError, ConflictError) as error:
        return _show(call, fleet, tree, plan, editor, draft, error)
    return redirect("fleets", fleet, "trees", tree, "plan")


def _show_merged(
    call: RequestContext, fleet: str, tree: str, version: int, typed: PlanEditor
) -> Response:
    found = tree_of(call, fleet, tree)
    plan = service.get_plan(call.session, found)
    subject = f"fleets/{fleet_of(call, fleet).code}/trees/{found.code}/plan"
    merged = merge(call.session, subject, version, typed, _editor_of(call, plan))
    try:
        draft = service.draft_change(call.session, plan, merged.editor.parameters())
    except InputError as error:
        return _show(call, fleet, tree, plan, merged.editor, error=error, merged=merged)
    return _show(call, fleet, tree, plan, merged.editor, draft, merged=merged)


@router.api_route("/choice", methods=SHOW_AND_SUBMIT)
def choose(call: Engineer, fleet: str, tree: str, data: Submitted) -> Response:
    found = tree_of(call, fleet, tree)

    def save(entry: FormEntry) -> Response:
        with change_of(call, fleet) as change:
            service.apply_choice(
                change, found, entry.parse(PlanChoice, events=_lines(entry.values["events"]))
            )
        return redirect("fleets", fleet, "trees", tree, "plan")

    actions = [("add", "Add"), ("drop", "Drop"), ("withdraw", "Withdraw an earlier choice")]
    subjects = [("events", "Each of these events"), ("cut_set", "The cut set that they form")]
    fields = [
        Field("action", "Action", "radio", required=True, choices=actions),
        Field("subject", "Applies to", "radio", required=True, choices=subjects),
        Field("events", "Events", "textarea", required=True, help="One on each line."),
        Field("reason", "Reason", "textarea", required=True),
    ]
    values = {"action": "add", "subject": "events", **call.request.query_params}
    form = Form(f"Add to or drop from the plan of {found.code}", fields, values)
    return serve_form(call, data, form, save, fleet=fleet_of(call, fleet))
