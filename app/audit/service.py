"""Services call `record` in the transaction that makes the change."""

from dataclasses import dataclass

from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.audit.models import AuditEntry
from app.audit.schemas import AuditEntryOut, AuditFilter
from app.database.base import Json
from app.database.paging import Page, paginate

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
) -> None:
    session.add(
        AuditEntry(
            actor=actor.name,
            request=actor.request,
            action=action,
            subject=subject,
            fleet_id=fleet_id,
            before=_as_json(before),
            after=_as_json(after),
        )
    )


def _as_json(snapshot: Snapshot) -> Json | None:
    return snapshot.model_dump(mode="json") if isinstance(snapshot, BaseModel) else snapshot


def list_entries(session: Session, wanted: AuditFilter) -> Page[AuditEntryOut]:
    query = select(AuditEntry).filter_by(
        **{
            name: value
            for name in ("subject", "actor", "action")
            if (value := getattr(wanted, name))
        }
    )
    return paginate(
        session, query, AuditEntry.id, wanted, AuditEntryOut.model_validate, newest_first=True
    )
