"""The page that compares two revisions. An engineer adopts, rejects or restores one from it."""

from collections.abc import Callable
from typing import Literal

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from app.changes.unit_of_work import FleetChange
from app.core.fields import parse
from app.kit.errors import ConflictError, InputError
from app.models.trees import Revision
from app.plans import adoption
from app.plans import adoption as restoring
from app.plans import revision_changes as service
from app.plans.service import active_plan
from app.trees.events import events_of
from app.trees.schemas import Restoration, RevisionDecision
from app.trees.service import get_revision, latest_revision, latest_sound_revision, revisions_of
from app.web.access import Engineer, RequestContext, Viewer
from app.web.errors import status_for
from app.web.forms import Submitted
from app.web.lookups import OtherRevision, change_of, frame_of, revision_of
from app.web.pages import tree_fields as fields
from app.web.parameters import Number
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}/revisions/{revision}")


class _Verdict(RevisionDecision):
    verdict: Literal["adopt", "reject"]


def _show(
    call: RequestContext,
    fleet: str,
    tree: str,
    revision: int,
    against: int | None,
    error: InputError | ConflictError | None = None,
    typed: FormData | None = None,
) -> Response:
    session, frame = call.session, frame_of(call, fleet, tree)
    found, plan = (
        get_revision(session, frame["tree"], revision),
        active_plan(session, frame["tree"]),
    )
    in_force = plan.revision.number if plan else None
    return render(
        call,
        "trees/changes.html",
        status_for(error) if error else 200,
        **frame,
        revision=found,
        in_force=in_force,
        changes=service.changes_in(session, found, against or (in_force if error else None)),
        revisions=revisions_of(session, found.tree),
        events_today=events_of(latest_sound_revision(session, found.tree)),
        severities=fields.SEVERITY.choices,
        error=error,
        typed=typed or {},
    )


@router.get("/changes")
def changes(
    call: Viewer, fleet: str, tree: str, revision: Number, against: OtherRevision = None
) -> Response:
    return _show(call, fleet, tree, revision, against)


def _save(
    call: RequestContext,
    fleet: str,
    tree: str,
    revision: int,
    data: FormData,
    write: Callable[[FleetChange, Revision], None],
) -> Response:
    found = revision_of(call, fleet, tree, revision)
    try:
        with call.session.begin_nested(), change_of(call, fleet) as change:
            write(change, found)
    except (InputError, ConflictError) as error:
        return _show(call, fleet, tree, revision, None, error, data)
    return redirect("fleets", fleet, "trees", tree, "revisions")


@router.post("/decision")
def decide(call: Engineer, fleet: str, tree: str, revision: Number, data: Submitted) -> Response:
    sent = data or FormData()

    def write(change: FleetChange, found: Revision) -> None:
        given = parse(_Verdict, {name: sent.get(name, "") for name in _Verdict.model_fields})
        (adoption.adopt if given.verdict == "adopt" else adoption.reject)(change, found, given)

    return _save(call, fleet, tree, revision, sent, write)


@router.post("/restore")
def restore(call: Engineer, fleet: str, tree: str, revision: Number, data: Submitted) -> Response:
    sent = data or FormData()

    def write(change: FleetChange, found: Revision) -> None:
        latest = latest_revision(call.session, found.tree)
        if sent.get("latest", str(latest.number)) != str(latest.number):
            raise ConflictError(
                f"The latest revision is now {latest.number}, by {latest.created_by}. Check the "
                "comparison again."
            )
        typed = {name: sent[name] for name in Restoration.model_fields if sent.get(name)}
        restoring.restore(change, found, parse(Restoration, typed))

    return _save(call, fleet, tree, revision, sent, write)
