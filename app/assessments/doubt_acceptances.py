"""Reads the acceptances of doubts, and ends them."""

from collections import defaultdict
from collections.abc import Collection
from datetime import UTC, datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.assessments.doubt_schemas import DoubtAcceptanceOut
from app.audit.service import Actor, record
from app.database.bulk import among
from app.models.doubts import DoubtAcceptance
from app.models.fleets import Fleet

# By the id of the doubt.
Acceptances = dict[str, DoubtAcceptanceOut]


def acceptances_in_force(
    session: Session, fleet_ids: Collection[int], at: datetime | None = None
) -> defaultdict[int, Acceptances]:
    """Return each fleet's acceptances that are in force now, or that were at a past moment."""
    in_force = DoubtAcceptance.ended_at.is_(None)
    query = select(DoubtAcceptance).where(among(DoubtAcceptance.fleet_id, fleet_ids))
    if at is None:
        query = query.where(in_force)
    else:
        query = query.where(
            DoubtAcceptance.accepted_at <= at, in_force | (DoubtAcceptance.ended_at > at)
        )
    found: defaultdict[int, Acceptances] = defaultdict(dict)
    for each in session.scalars(query):
        found[each.fleet_id][each.code] = DoubtAcceptanceOut.model_validate(each)
    return found


def all_acceptances(session: Session, fleet: Fleet) -> list[DoubtAcceptanceOut]:
    """Return every acceptance that the fleet has had, the newest first."""
    query = select(DoubtAcceptance).filter_by(fleet_id=fleet.id).order_by(DoubtAcceptance.id.desc())
    return [DoubtAcceptanceOut.model_validate(each) for each in session.scalars(query)]


def lock_doubts(session: Session, fleet: Fleet) -> None:
    """Wait for others who are writing the fleet's doubts, so that no acceptance misses a fact."""
    name = f"doubts of fleet {fleet.id}"
    session.execute(select(func.pg_advisory_xact_lock(func.hashtextextended(name, 0))))


def acceptance_of(session: Session, fleet: Fleet, code: str) -> DoubtAcceptance | None:
    query = select(DoubtAcceptance).filter_by(fleet_id=fleet.id, code=code, ended_at=None)
    return session.scalar(query)


def address_of(fleet: Fleet, code: str) -> str:
    return f"fleets/{fleet.code}/doubts/{code}"


def end_acceptance(
    session: Session,
    actor: Actor,
    fleet: Fleet,
    acceptance: DoubtAcceptance,
    action: str,
    reason: str,
) -> None:
    """End an acceptance, and audit that as `action`."""
    before = DoubtAcceptanceOut.model_validate(acceptance)
    acceptance.ended_at, acceptance.ended_because = datetime.now(UTC), reason
    after = DoubtAcceptanceOut.model_validate(acceptance)
    subject = address_of(fleet, acceptance.code)
    record(session, actor, action, subject, before=before, after=after, fleet_id=fleet.id)
