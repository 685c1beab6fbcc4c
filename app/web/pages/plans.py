"""The plan editor, and the plan's versions with their approval and restoration."""

from dataclasses import replace
from typing import Annotated

import pydantic
from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from app.audit.versions import StaleEditError
from app.core.fields import Input, Text, parse
from app.kit.errors import ConflictError, InputError
from app.models.plans import Plan
from app.plans import approvals, comparison, service
from app.plans.approvals import review_of
from app.plans.fleet_design import FleetDesign
from app.plans.schemas import ApprovalIn, PlanChoice
from app.trees.schemas import RevisionDecision
from app.web.access import Engineer, RequestContext, Viewer
from app.web.errors import status_for
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import change_of, fleet_of, tree_context, tree_of
from app.web.pages.plan_editor import Merge, PlanEditor, merge
from app.web.parameters import Number, OtherVersion, Paging
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}")


class _Reason(Input):
    reason: Text


class _BaseVersion(Input):
    version: Annotated[int, pydantic.Field(ge=1, lt=2**31)]


def _lines(text: str) -> list[str]:
    return [line for line in text.splitlines() if line.strip()]


def _editor_of(ctx: RequestContext, plan: Plan) -> PlanEditor:
    return PlanEditor.of(FleetDesign.of(ctx.session, plan.revision), service.parameters_of(plan))


def _render_editor(
    ctx: RequestContext,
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
    status = status_for(error) if error and "preview" not in ctx.request.query_params else 200
    return render(
        ctx,
        "trees/plan.html",
        409 if merged else status,
        **tree_context(ctx, fleet, tree),
        plan=saved,
        review=review_of(ctx.session, plan.revision.tree),
        editor=editor,
        merged=merged,
        selection=selection,
        changed=draft is not None and draft.parameters != saved.parameters,
        drafted=draft is not None or error is None,
        rows=editor.rows(selection),
        error=error,
    )


@router.get("/plan")
def plan_page(ctx: Viewer, fleet: str, tree: str, find: str = "") -> Response:
    plan = service.get_plan(ctx.session, tree_of(ctx, fleet, tree))
    return _render_editor(ctx, fleet, tree, plan, replace(_editor_of(ctx, plan), find=find.strip()))


@router.post("/plan")
def edit_plan(ctx: Engineer, fleet: str, tree: str, data: Submitted) -> Response:
    """Save the draft, or with `?preview` only show it."""
    found, data = tree_of(ctx, fleet, tree), data or FormData()
    active = service.get_plan(ctx.session, found)
    version = parse(_BaseVersion, {"version": data.get("version", active.version)}).version
    plan = service.get_version(ctx.session, found, version)
    editor, draft = _editor_of(ctx, plan), None
    previewing = "preview" in ctx.request.query_params
    try:
        editor.read(data)
        # htmx swaps in only the figures, so the fields and their version must stay together.
        if plan is not active and not (previewing and "hx-request" in ctx.request.headers):
            return _show_merged(ctx, fleet, tree, version, editor)
        draft = service.draft_change(ctx.session, plan, editor.parameters())
        if previewing:
            return _render_editor(ctx, fleet, tree, plan, editor, draft)
        if editor.has_new_choices and not editor.reason:
            raise InputError("Nothing was saved. Give a reason for the events that you chose.")
        reason = parse(_Reason, {"reason": editor.reason}).reason
        with ctx.session.begin_nested(), change_of(ctx, fleet) as change:
            # Again, now that the fleet is locked.
            if service.get_plan(ctx.session, found).version != version:
                raise StaleEditError([])
            service.change_plan(change, found, draft.parameters, reason)
    except StaleEditError:
        return _show_merged(ctx, fleet, tree, version, editor)
    except (InputError, ConflictError) as error:
        return _render_editor(ctx, fleet, tree, plan, editor, draft, error)
    return redirect("fleets", fleet, "trees", tree, "plan")


def _show_merged(
    ctx: RequestContext, fleet: str, tree: str, version: int, typed: PlanEditor
) -> Response:
    found = tree_of(ctx, fleet, tree)
    plan = service.get_plan(ctx.session, found)
    subject = f"fleets/{fleet_of(ctx, fleet).code}/trees/{found.code}/plan"
    merged = merge(ctx.session, subject, version, typed, _editor_of(ctx, plan))
    try:
        draft = service.draft_change(ctx.session, plan, merged.editor.parameters())
    except InputError as error:
        return _render_editor(ctx, fleet, tree, plan, merged.editor, error=error, merged=merged)
    return _render_editor(ctx, fleet, tree, plan, merged.editor, draft, merged=merged)


@router.api_route("/plan/choice", methods=SHOW_AND_SUBMIT)
def choose(ctx: Engineer, fleet: str, tree: str, data: Submitted) -> Response:
    found = tree_of(ctx, fleet, tree)

    def save(entry: FormEntry) -> Response:
        with change_of(ctx, fleet) as change:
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
    values = {"action": "add", "subject": "events", **ctx.request.query_params}
    form = Form(f"Add to or drop from the plan of {found.code}", fields, values)
    return serve_form(ctx, data, form, save, fleet=fleet_of(ctx, fleet))


@router.get("/plans")
def plan_versions(ctx: Viewer, fleet: str, tree: str, page: Paging) -> Response:
    frame = tree_context(ctx, fleet, tree)
    return render(
        ctx,
        "plans/versions.html",
        **frame,
        versions=service.list_plans(ctx.session, frame["tree"], page),
        truncated=service.truncated_revisions(ctx.session, frame["tree"]),
        review=approvals.review_of(ctx.session, frame["tree"]),
    )


def _render_version(
    ctx: RequestContext,
    fleet: str,
    tree: str,
    version: int,
    against: int | None = None,
    error: InputError | ConflictError | None = None,
    comment: object = "",
    reason: object = None,
) -> Response:
    frame = tree_context(ctx, fleet, tree)
    plan = service.present_plan(service.get_version(ctx.session, frame["tree"], version))
    return render(
        ctx,
        "plans/version.html",
        status_for(error) if error else 200,
        **frame,
        plan=plan,
        truncated=service.truncated_revisions(ctx.session, frame["tree"]),
        parameters=comparison.parameter_facts(plan) | comparison.selection_facts(plan),
        choices=comparison.choice_facts(plan.parameters),
        changes=comparison.compare(ctx.session, frame["tree"], version, against),
        last_approved=approvals.last_approved_before(ctx.session, frame["tree"].id, version),
        review=approvals.review_of(ctx.session, frame["tree"]),
        error=error,
        comment=comment,
        reason=reason,
    )


@router.get("/plans/{version}")
def plan_version(
    ctx: Viewer, fleet: str, tree: str, version: Number, against: OtherVersion = None
) -> Response:
    return _render_version(ctx, fleet, tree, version, against)


@router.post("/plans/{version}")
def approve_plan(
    ctx: Engineer, fleet: str, tree: str, version: Number, data: Submitted
) -> Response:
    comment = (data or FormData()).get("comment", "")
    try:
        given = parse(ApprovalIn, {"comment": comment})
        with change_of(ctx, fleet) as change:
            approvals.approve(change, tree_of(ctx, fleet, tree), version, ctx.person, given)
    except (InputError, ConflictError) as error:
        return _render_version(ctx, fleet, tree, version, error=error, comment=comment)
    return redirect("fleets", fleet, "trees", tree, "plans", version)


@router.post("/plans/{version}/restore")
def restore_plan(
    ctx: Engineer, fleet: str, tree: str, version: Number, data: Submitted
) -> Response:
    found, data = tree_of(ctx, fleet, tree), data or FormData()
    reason = data.get("reason", "")
    try:
        given = parse(RevisionDecision, {"reason": reason})
        with change_of(ctx, fleet) as change:
            active = service.get_plan(ctx.session, found)
            if data.get("active", str(active.version)) != str(active.version):
                raise ConflictError(
                    f"{active.created_by} has made version {active.version} since you opened this "
                    "page. Look at that one first."
                )
            plan = service.restore_plan(change, found, version, given.reason)
    except (InputError, ConflictError) as error:
        return _render_version(ctx, fleet, tree, version, error=error, reason=reason)
    return redirect("fleets", fleet, "trees", tree, "plans", plan.version)
