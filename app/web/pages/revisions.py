"""One revision of a tree: its changes and the decision on it, reconciliation, and exports."""

from collections.abc import Callable
from typing import Literal

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from app.changes.unit_of_work import FleetChange
from app.core.fields import parse
from app.kit.errors import ConflictError, InputError
from app.models.trees import Revision
from app.plans import adoption, revision_changes
from app.plans.service import active_plan
from app.studies import reconciliation
from app.studies.reconciliation import ReferenceFacts, ReferenceIn
from app.trees import exports as export_service
from app.trees.events import events_of
from app.trees.exports import TreeFormat
from app.trees.schemas import Restoration, RevisionDecision
from app.trees.service import get_revision, latest_revision, latest_usable_revision, revisions_of
from app.web.access import Engineer, RequestContext, Viewer
from app.web.errors import status_for
from app.web.files import download
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import OtherRevision, change_of, fleet_of, revision_of, tree_context
from app.web.pages import tree_fields
from app.web.parameters import Number
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}/revisions/{revision}")


class _Verdict(RevisionDecision):
    verdict: Literal["adopt", "reject"]


def _show(
    ctx: RequestContext,
    fleet: str,
    tree: str,
    revision: int,
    against: int | None,
    error: InputError | ConflictError | None = None,
    typed: FormData | None = None,
) -> Response:
    session, frame = ctx.session, tree_context(ctx, fleet, tree)
    found, plan = (
        get_revision(session, frame["tree"], revision),
        active_plan(session, frame["tree"]),
    )
    in_force = plan.revision.number if plan else None
    return render(
        ctx,
        "trees/changes.html",
        status_for(error) if error else 200,
        **frame,
        revision=found,
        in_force=in_force,
        changes=revision_changes.changes_in(
            session, found, against or (in_force if error else None)
        ),
        revisions=revisions_of(session, found.tree),
        events_today=events_of(latest_usable_revision(session, found.tree)),
        severities=tree_fields.SEVERITY.choices,
        error=error,
        typed=typed or {},
    )


@router.get("/changes")
def changes(
    ctx: Viewer, fleet: str, tree: str, revision: Number, against: OtherRevision = None
) -> Response:
    return _show(ctx, fleet, tree, revision, against)


def _save(
    ctx: RequestContext,
    fleet: str,
    tree: str,
    revision: int,
    data: FormData,
    write: Callable[[FleetChange, Revision], None],
) -> Response:
    found = revision_of(ctx, fleet, tree, revision)
    try:
        with ctx.session.begin_nested(), change_of(ctx, fleet) as change:
            write(change, found)
    except (InputError, ConflictError) as error:
        return _show(ctx, fleet, tree, revision, None, error, data)
    return redirect("fleets", fleet, "trees", tree, "revisions")


@router.post("/decision")
def decide(ctx: Engineer, fleet: str, tree: str, revision: Number, data: Submitted) -> Response:
    sent = data or FormData()

    def write(change: FleetChange, found: Revision) -> None:
        given = parse(_Verdict, {name: sent.get(name, "") for name in _Verdict.model_fields})
        (adoption.adopt if given.verdict == "adopt" else adoption.reject)(change, found, given)

    return _save(ctx, fleet, tree, revision, sent, write)


@router.post("/restore")
def restore(ctx: Engineer, fleet: str, tree: str, revision: Number, data: Submitted) -> Response:
    sent = data or FormData()

    def write(change: FleetChange, found: Revision) -> None:
        latest = latest_revision(ctx.session, found.tree)
        if sent.get("latest", str(latest.number)) != str(latest.number):
            raise ConflictError(
                f"The latest revision is now {latest.number}, by {latest.created_by}. Check the "
                "comparison again."
            )
        typed = {name: sent[name] for name in Restoration.model_fields if sent.get(name)}
        adoption.restore(change, found, parse(Restoration, typed))

    return _save(ctx, fleet, tree, revision, sent, write)


@router.get("/reference")
def reference(ctx: Viewer, fleet: str, tree: str, revision: Number) -> Response:
    frame, found = tree_context(ctx, fleet, tree), revision_of(ctx, fleet, tree, revision)
    stated = reconciliation.find_reference(ctx.session, found)
    result = stated and reconciliation.reconciled(ctx.session, frame["fleet"], found)
    return render(ctx, "trees/reference.html", **frame, revision=found, reference=result)


@router.api_route("/state-reference", methods=SHOW_AND_SUBMIT)
def state_reference(
    ctx: Engineer, fleet: str, tree: str, revision: Number, data: Submitted
) -> Response:
    found = revision_of(ctx, fleet, tree, revision)

    def save(entry: FormEntry) -> Response:
        with change_of(ctx, fleet) as change:
            reconciliation.state_reference(change, found, entry.parse(ReferenceIn))
        return redirect("fleets", fleet, "trees", tree, "revisions", revision, "reference")

    fields = [
        Field(
            "probability",
            "Top probability",
            required=True,
            help="With all the digits that your tool prints, as in 2.960E-12.",
            half=True,
        ),
        Field("source", "Source", help="The tool or report that gave it.", half=True),
    ]
    stated = reconciliation.find_reference(ctx.session, found)
    values = dict(ReferenceFacts.model_validate(stated)) if stated else {}
    form = Form(f"Your figure for {found.tree.code}, revision {revision}", fields, values)
    return serve_form(ctx, data, form, save, fleet=fleet_of(ctx, fleet))


@router.get("/exports")
def exports(ctx: Viewer, fleet: str, tree: str, revision: Number) -> Response:
    found = revision_of(ctx, fleet, tree, revision)
    frame, offers = tree_context(ctx, fleet, tree), export_service.export_offers(found)
    return render(ctx, "trees/exports.html", **frame, revision=found, offers=offers)


@router.get("/export")
def export(ctx: Viewer, fleet: str, tree: str, revision: Number, format: TreeFormat) -> Response:
    file = export_service.export_revision(revision_of(ctx, fleet, tree, revision), format)
    return download(file.name, file.content, file.media_type)
