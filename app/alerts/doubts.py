"""Lists a fleet's doubts, and lets an engineer accept one."""

import hashlib
import json

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.alerts.doubt_reconciling import live_records
from app.assessments.doubt_acceptances import acceptance_of, address_of, end_acceptance, lock_doubts
from app.assessments.doubt_schemas import (
    Doubt,
    DoubtAcceptanceIn,
    DoubtAcceptanceOut,
    DoubtWithVersion,
)
from app.assessments.service import TreeStatus, doubts_of, statuses_of
from app.audit.service import Actor, record
from app.changes.unit_of_work import announce
from app.kit.errors import ConflictError, NotFoundError
from app.models.doubts import DoubtAcceptance
from app.models.fleets import Fleet
from app.models.trees import Tree


def monitored_statuses(session: Session, fleet: Fleet) -> list[TreeStatus]:
    """Return where each tree stands that is still assessed."""
    if fleet.retired_because:
        return []
    query = select(Tree).filter_by(fleet_id=fleet.id, retired_because=None).order_by(Tree.code)
    return statuses_of(session, session.scalars(query).all())


def list_doubts(session: Session, fleet: Fleet) -> list[Doubt]:
    return doubts_of(monitored_statuses(session, fleet))


def get_doubt(session: Session, fleet: Fleet, code: str) -> DoubtWithVersion:
    doubt = next((each for each in list_doubts(session, fleet) if each.id == code), None)
    if doubt is None:
        raise NotFoundError(f"Fleet {fleet.code} has no doubt {code}. It may have been settled.")
    facts = json.dumps(_facts_of(session, fleet, code)).encode()
    return DoubtWithVersion(**dict(doubt), version=hashlib.sha256(facts).hexdigest()[:16])


def _facts_of(session: Session, fleet: Fleet, code: str) -> list[str]:
    return sorted({fact for each in live_records(session, fleet, [code]) for fact in each.facts})


def accept_doubt(
    session: Session, actor: Actor, fleet: Fleet, code: str, given: DoubtAcceptanceIn
) -> DoubtWithVersion:
    """Accept the doubt's present facts, so that it no longer withholds green."""
    lock_doubts(session, fleet)
    # What was read before the lock may be out of date by the time that it is granted.
    session.expire_all()
    doubt = get_doubt(session, fleet, code)
    if given.version not in (None, doubt.version):
        raise ConflictError("The doubt's facts have changed since you read it. Read it again.")
    if doubt.acceptance:
        raise ConflictError(f"{doubt.acceptance.accepted_by} has already accepted this doubt.")
    acceptance = DoubtAcceptance(
        fleet_id=fleet.id,
        code=code,
        message=doubt.message,
        facts=_facts_of(session, fleet, code),
        reason=given.reason,
        accepted_by=actor.name,
    )
    session.add(acceptance)
    session.flush()
    after = DoubtAcceptanceOut.model_validate(acceptance)
    record(session, actor, "doubt.accept", address_of(fleet, code), after=after, fleet_id=fleet.id)
    announce(session, fleet.id)
    return doubt.model_copy(update={"accepted": True, "acceptance": after})


def withdraw_acceptance(session: Session, actor: Actor, fleet: Fleet, code: str) -> None:
    lock_doubts(session, fleet)
    if (acceptance := acceptance_of(session, fleet, code)) is None:
        raise NotFoundError(f"Doubt {code} has no acceptance in force.")
    reason = f"Withdrawn by {actor.name}."
    end_acceptance(session, actor, fleet, acceptance, "doubt.withdraw", reason)
    announce(session, fleet.id)
