"""The fleets that a user or a token is limited to. None stands for every fleet."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.kit.errors import FieldError
from app.models.fleets import Fleet
from app.models.roles import Role

FleetIds = frozenset[int] | None


def stored_code(session: Session, code: str) -> str | None:
    return session.scalar(select(Fleet.code).where(func.lower(Fleet.code) == func.lower(code)))


def checked_limit(session: Session, role: Role, codes: list[str] | None) -> list[str] | None:
    """The codes as their fleets spell them. A fleet's code never changes."""
    if codes is None:
        return None
    if role is Role.ADMIN:
        raise FieldError("fleets", "an admin manages accounts, and so cannot be limited to fleets")
    known = set()
    for code in codes:
        if (found := stored_code(session, code)) is None:
            raise FieldError("fleets", f"there is no fleet {code}")
        known.add(found)
    return sorted(known)


def fleet_ids(session: Session, codes: list[str] | None) -> FleetIds:
    if codes is None:
        return None
    return frozenset(session.scalars(select(Fleet.id).where(Fleet.code.in_(codes))))
