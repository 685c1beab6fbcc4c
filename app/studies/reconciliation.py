"""Stores the top probability that another tool gave for a revision, and compares it with ours."""

from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.changes.unit_of_work import FleetChange
from app.core.fields import Input, Name, Output
from app.core.risk.reconciliation import Reconciliation, StatedFigure, reconcile, unavailable
from app.kit.errors import NotFoundError
from app.models.fleets import Fleet
from app.models.trees import Reference, Revision, RevisionStatus
from app.plans.fleet_design import FleetDesign


def _probability(text: str) -> str:
    StatedFigure.typed(text)
    return text


class ReferenceIn(Input):
    probability: Annotated[str, Field(max_length=40), AfterValidator(_probability)] = Field(
        description="As your tool prints it. Send text to keep trailing zeros.",
        examples=["2.960E-12"],
    )
    source: Name | None = Field(None, description="The tool or report that gave it.")


class ReferenceFacts(Output):
    probability: str
    source: str | None
    created_at: datetime
    created_by: str


class ReferenceOut(ReferenceFacts):
    reconciliation: Reconciliation


def find_reference(session: Session, revision: Revision) -> Reference | None:
    query = select(Reference).filter_by(revision_id=revision.id)
    return session.scalar(query.order_by(Reference.id.desc()).limit(1))


def state_reference(change: FleetChange, revision: Revision, given: ReferenceIn) -> None:
    old = find_reference(change.session, revision)
    if old and (old.probability, old.source) == (given.probability, given.source):
        return
    new = Reference(revision_id=revision.id, created_by=change.actor.name, **dict(given))
    change.session.add(new)
    change.session.flush()
    change.audit(
        "tree.reference",
        f"trees/{revision.tree.code}/revisions/{revision.number}/reference",
        ReferenceFacts.model_validate(old) if old else None,
        ReferenceFacts.model_validate(new),
    )


def reconciled(session: Session, fleet: Fleet, revision: Revision) -> ReferenceOut:
    reference = find_reference(session, revision)
    if reference is None:
        raise NotFoundError(f"No probability has been stated for revision {revision.number}.")
    stated = StatedFigure.typed(reference.probability)
    if revision.status is RevisionStatus.READY:
        design = FleetDesign.of(session, revision)
        in_fleet = None if design.p is None else design.assessor
        result = reconcile(design.solved, stated, fleet.average_flight_hours, in_fleet)
    else:
        result = unavailable(stated, f"We have no figure: the revision is {revision.status}.")
    return ReferenceOut(**dict(ReferenceFacts.model_validate(reference)), reconciliation=result)
