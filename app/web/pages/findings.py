"""The work list of removals that await a shop finding."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from sqlalchemy import func, select

from app.audit.versions import Version, describe_edit
from app.clock import today
from app.core.fields import Input, parse
from app.core.lifedata.log import Finding
from app.fleets.components.service import identify_component
from app.fleets.removals import service
from app.fleets.removals.schemas import RemovalCriteria, RemovalPatch
from app.fleets.removals.service import REMOVAL_KINDS
from app.kit.errors import ConflictError, FieldError
from app.models.links import Link
from app.models.removals import Removal
from app.models.trees import Tree
from app.web.access import Maintenance, Viewer
from app.web.forms import Form, Submitted
from app.web.lookups import change_of, fleet_of
from app.web.pages.suggestions import Typed, component_field
from app.web.parameters import PageNumber, RecordId
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}/findings")

PAGE_SIZE = 50


class Decision(Input):
    finding: Finding
    # What the page showed, so that a tap on an old page overwrites nobody's finding.
    was: Finding


@router.get("")
def work_list(
    call: Viewer,
    fleet: str,
    component: Typed = "",
    page: PageNumber = 1,
    decided: Annotated[int | None, Query(ge=1, lt=2**31)] = None,
) -> Response:
    owner, session = fleet_of(call, fleet), call.session
    form = Form("Awaiting a finding", [component_field(owner)], {"component": component})
    wanted = RemovalCriteria(finding=Finding.PENDING)
    try:
        if component.strip():
            wanted.component = identify_component(session, owner, component)[0].code
    except FieldError as error:
        form.problems = error.problems
    waiting = service.matching_removals(session, owner, wanted, REMOVAL_KINDS)
    total = session.scalar(select(func.count()).select_from(waiting.subquery())) or 0
    pages = max(1, -(-total // PAGE_SIZE))
    page = min(page, pages)
    oldest_first = waiting.order_by(Removal.date, Removal.id)
    removals = session.scalars(oldest_first.offset((page - 1) * PAGE_SIZE).limit(PAGE_SIZE)).all()
    fed = (
        select(Link.component_id, func.array_agg(Tree.code.distinct()))
        .join(Tree)
        .where(Tree.retired_because.is_(None))
        .where(Link.component_id.in_({removal.component_id for removal in removals}))
        .group_by(Link.component_id)
    )
    return render(
        call,
        "fleets/findings.html",
        422 if form.problems else 200,
        fleet=owner,
        form=form,
        component=wanted.component,
        removals=removals,
        total=total,
        page=page,
        pages=pages,
        today=today(),
        trees_fed=dict(session.execute(fed).all()),
        decided=decided and service.get_removal(session, owner, decided, REMOVAL_KINDS),
    )


@router.post("/{removal_id}")
def decide(
    call: Maintenance,
    fleet: str,
    removal_id: RecordId,
    data: Submitted,
    component: str | None = None,
    page: PageNumber = 1,
) -> Response:
    assert data is not None
    decision = parse(Decision, {name: data.get(name) for name in Decision.model_fields})
    with change_of(call, fleet) as change:
        removal = service.get_removal(call.session, change.fleet, removal_id, REMOVAL_KINDS)
        if removal.void_reason or removal.finding not in (decision.was, decision.finding):
            state = "void" if removal.void_reason else removal.finding or "without a finding"
            subject = f"fleets/{change.fleet.code}/removals/{removal_id}"
            last = Version(subject, 0).edits_since(call.session)[-1]
            raise ConflictError(
                f"Nothing was saved: removal {removal_id} has changed since that page was "
                f"loaded, and is now {state.replace('_', ' ')}. {describe_edit(last)}"
            )
        service.amend_removal(change, removal, parse(RemovalPatch, {"finding": decision.finding}))
    return redirect("fleets", fleet, "findings", component=component, page=page, decided=removal_id)
