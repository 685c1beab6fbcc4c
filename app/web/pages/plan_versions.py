from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from app.core.fields import parse
from app.kit.errors import ConflictError, InputError
from app.plans import approvals, comparison, service
from app.plans.schemas import ApprovalIn
from app.trees.schemas import RevisionDecision
from app.web.access import Engineer, RequestContext, Viewer
from app.web.errors import status_for
from app.web.forms import Submitted
from app.web.lookups import change_of, frame_of, tree_of
from app.web.parameters import Number, OtherVersion, Paging
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}/plans")


@router.get("")
def plan_versions(call: Viewer, fleet: str, tree: str, page: Paging) -> Response:
    frame = frame_of(call, fleet, tree)
    return render(
        call,
        "plans/versions.html",
        **frame,
        versions=service.list_plans(call.session, frame["tree"], page),
        truncated=service.truncated_revisions(call.session, frame["tree"]),
        review=approvals.review_of(call.session, frame["tree"]),
    )


def _show(
    call: RequestContext,
    fleet: str,
    tree: str,
    version: int,
    against: int | None = None,
    error: InputError | ConflictError | None = None,
    comment: object = "",
    reason: object = None,
) -> Response:
    frame = frame_of(call, fleet, tree)
    plan = service.present_plan(service.get_version(call.session, frame["tree"], version))
    return render(
        call,
        "plans/version.html",
        status_for(error) if error else 200,
        **frame,
        plan=plan,
        truncated=service.truncated_revisions(call.session, frame["tree"]),
        parameters=comparison.parameter_facts(plan) | comparison.selection_facts(plan),
        choices=comparison.choice_facts(plan.parameters),
        changes=comparison.compare(call.session, frame["tree"], version, against),
        last_approved=approvals.last_approved_before(call.session, frame["tree"].id, version),
        review=approvals.review_of(call.session, frame["tree"]),
        error=error,
        comment=comment,
        reason=reason,
    )


@router.get("/{version}")
def plan_version(
    call: Viewer, fleet: str, tree: str, version: Number, against: OtherVersion = None
) -> Response:
    return _show(call, fleet, tree, version, against)


@router.post("/{version}")
def approve_plan(
    call: Engineer, fleet: str, tree: str, version: Number, data: Submitted
) -> Response:
    comment = (data or FormData()).get("comment", "")
    try:
        given = parse(ApprovalIn, {"comment": comment})
        with change_of(call, fleet) as change:
            approvals.approve(change, tree_of(call, fleet, tree), version, call.person, given)
    except (InputError, ConflictError) as error:
        return _show(call, fleet, tree, version, error=error, comment=comment)
    return redirect("fleets", fleet, "trees", tree, "plans", version)


@router.post("/{version}/restore")
def restore_plan(
    call: Engineer, fleet: str, tree: str, version: Number, data: Submitted
) -> Response:
    found, data = tree_of(call, fleet, tree), data or FormData()
    reason = data.get("reason", "")
    try:
        given = parse(RevisionDecision, {"reason": reason})
        with change_of(call, fleet) as change:
            active = service.get_plan(call.session, found)
            if data.get("active", str(active.version)) != str(active.version):
                raise ConflictError(
                    f"{active.created_by} has made version {active.version} since you opened this "
                    "page. Look at that one first."
                )
            plan = service.restore_plan(change, found, version, given.reason)
    except (InputError, ConflictError) as error:
        return _show(call, fleet, tree, version, error=error, reason=reason)
    return redirect("fleets", fleet, "trees", tree, "plans", plan.version)
