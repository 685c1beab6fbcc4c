"""Stores uploaded files: once for all their revisions, or for a day while a user chooses tops."""

from collections.abc import Sequence
from datetime import timedelta
from hashlib import sha256
from secrets import token_urlsafe

from sqlalchemy import delete, func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from app.core.formats.source import SourceFile
from app.models.fleets import Fleet
from app.models.trees import FileContent, FileKind, HeldFile, RevisionFile

_HELD_FOR = timedelta(days=1)


def store(session: Session, source: SourceFile, kind: FileKind) -> RevisionFile:
    digest = sha256(source.content).hexdigest()
    session.execute(
        insert(FileContent).values(digest=digest, content=source.content).on_conflict_do_nothing()
    )
    return RevisionFile(name=source.name, digest=digest, kind=kind)


def hold(session: Session, fleet: Fleet, sources: Sequence[SourceFile]) -> str:
    """Store files for a day, and return the key with which `held` fetches them."""
    session.execute(delete(HeldFile).where(HeldFile.created_at < func.now() - _HELD_FOR))
    key = token_urlsafe()
    session.add_all(
        HeldFile(fleet_id=fleet.id, key=key, name=source.name, content=source.content)
        for source in sources
    )
    return key


def held(session: Session, fleet: Fleet, key: str) -> list[SourceFile]:
    query = select(HeldFile).filter_by(fleet_id=fleet.id, key=key).order_by(HeldFile.id)
    return [SourceFile(file.name, file.content) for file in session.scalars(query)]


def release(session: Session, fleet: Fleet, key: str) -> None:
    session.execute(delete(HeldFile).filter_by(fleet_id=fleet.id, key=key))
