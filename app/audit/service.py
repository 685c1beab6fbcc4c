"""Services call `record` in the transaction that makes the change."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

from pydantic import BaseModel
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from app.audit.models import AuditEntry
from app.audit.schemas import AuditCriteria, AuditEntryOut, AuditFilter
from app.database.base import Json
from app.database.bulk import copy_rows
from app.database.paging import Page, paginate
from app.fleets.models import Fleet

Snapshot = BaseModel | Json | None


@dataclass(frozen=True)
class Actor:
    name: str
    request: str = ""


# User names cannot hold a colon, so nobody can pass for one of these.
COMMAND_LINE = Actor("cutwatch:command-line")
WORKER = Actor("cutwatch:worker")


def record(
    session: Session,
    actor: Actor,
    action: str,
    subject: str,
    *,
    before: Snapshot = None,
    after: Snapshot = None,
    fleet_id: int | None = None,
    log_position: int | None = None,
) -> None:
    session.add(
        AuditEntry(
            actor=actor.name,
            request=actor.request,
            action=action,
            subject=subject,
            fleet_id=fleet_id,
            log_position=log_position,
            before=_as_json(before),
            after=_as_json(after),
        )
    )


def record_all(
    session: Session,
    actor: Actor,
    fleet_id: int,
    log_position: int,
    entries: Iterable[tuple[str, str, Snapshot, Snapshot]],
) -> None:
    """Each entry is an action, a subject, before and after. Making them must not query."""
    shared = actor.name, actor.request, fleet_id, log_position
    copy_rows(
        session,
        AuditEntry,
        ("actor", "request", "fleet_id", "log_position", "action", "subject", "before", "after"),
        (
            (*shared, action, subject, _as_text(old), _as_text(new))
            for action, subject, old, new in entries
        ),
    )


def _as_text(snapshot: Snapshot) -> str | None:
    if isinstance(snapshot, BaseModel):
        return snapshot.model_dump_json()
    return None if snapshot is None else json.dumps(snapshot)


def _as_json(snapshot: Snapshot) -> Json | None:
    return snapshot.model_dump(mode="json") if isinstance(snapshot, BaseModel) else snapshot


def matching_entries(wanted: AuditCriteria, fleet_ids: frozenset[int] | None) -> Select[AuditEntry]:
    """`fleet_ids` are those that the reader is limited to, if any."""
    exact = wanted.model_dump(include={"subject", "actor", "action"})
    query = select(AuditEntry).filter_by(**{name: text for name, text in exact.items() if text})
    if fleet_ids is not None:
        query = query.where(AuditEntry.fleet_id.in_(fleet_ids))
    if wanted.fleet:
        named = select(Fleet.id).where(func.lower(Fleet.code) == func.lower(wanted.fleet))
        query = query.where(AuditEntry.fleet_id == named.scalar_subquery())
    if wanted.subject_prefix:
        query = query.where(AuditEntry.subject.startswith(wanted.subject_prefix, autoescape=True))
    if wanted.since:
        query = query.where(AuditEntry.at >= wanted.since)
    if wanted.before:
        query = query.where(AuditEntry.at < wanted.before)
    return query


def list_entries(
    session: Session, wanted: AuditFilter, fleet_ids: frozenset[int] | None
) -> Page[AuditEntryOut]:
    query = matching_entries(wanted, fleet_ids)
    return paginate(
        session, query, AuditEntry.id, wanted, AuditEntryOut.model_validate, newest_first=True
    )
