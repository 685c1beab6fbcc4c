"""Creates and updates the accounts of users who sign in through the identity provider."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app.accounts import service as accounts
from app.accounts.browser_sessions import Browser, start_session
from app.accounts.schemas import UserOut
from app.audit.service import Actor, record
from app.core.roles import Role
from app.core.wording import listed
from app.models.accounts import BrowserSession, User
from app.settings import Settings

PROVIDER = Actor("cutwatch:single-sign-on")
# Leaves room for the ending that sets a name apart from one that is taken.
_LONGEST_NAME = 70


@dataclass(frozen=True)
class Refusal:
    """Why a sign-in was refused. It is returned, not raised, so its audit entry is committed."""

    reason: str


def claim_at(claims: object, path: str) -> object:
    """Return the claim at a dotted path. A claim's own name may hold dots, as a URL does."""
    if not isinstance(claims, Mapping):
        return None
    if path in claims:
        return claims[path]
    for name, inner in claims.items():
        if path.startswith(f"{name}."):
            return claim_at(inner, path.removeprefix(f"{name}."))
    return None


def role_of(claims: Mapping[str, object], path: str, roles: Mapping[str, str]) -> Role | None:
    """Return the highest role that any value of the claim maps to."""
    found = claim_at(claims, path)
    values = found if isinstance(found, list | dict) else [found]
    granted = {roles.get(value) for value in values if isinstance(value, str)}
    return next((role for role in reversed(Role) if role in granted), None)


def sign_in(
    session: Session, settings: Settings, claims: Mapping[str, object], browser: Browser
) -> str | Refusal:
    """Return the secret for the session cookie. The claims must have been verified."""
    accounts.lock_users(session)
    identity = {"issuer": settings.oidc_issuer, "subject": str(claims["sub"])}
    user = session.scalar(select(User).filter_by(**identity))
    role = role_of(claims, settings.oidc_roles_claim, settings.oidc_roles)

    def refuse(reason: str) -> Refusal:
        if user:
            session.execute(delete(BrowserSession).filter_by(user_id=user.id))
            user.access_confirmed_at = None
        subject = f"users/{user.username}" if user else "users"
        record(session, PROVIDER, "user.refuse", subject, after={**identity, "reason": reason})
        return Refusal(reason)

    if role is None:
        return refuse(
            "The identity provider gives you no role in Cutwatch "
            f"(in the claim {settings.oidc_roles_claim}). Ask its admin for one."
        )
    if user is None:
        name = _plain_name(claim_at(claims, settings.oidc_username_claim))
        if not name:
            return refuse(
                "The identity provider gave no user name "
                f"(in the claim {settings.oidc_username_claim})."
            )
        user = User(
            username=_free_name(session, name), role=role, fleets=_first_fleets(role), **identity
        )
        session.add(user)
        session.flush()
        _audit(session, "user.create", user)
    elif not user.active:
        return refuse("Your account may not sign in. Ask an admin of Cutwatch.")
    elif role is Role.ADMIN and user.fleets:
        # An admin of Cutwatch chose this limit, and the provider does not overrule it.
        return refuse(
            "The identity provider makes you an admin, but your account is limited to "
            f"{listed(user.fleets)}. Ask an admin of Cutwatch to lift the limit."
        )
    elif role is not user.role:
        before = UserOut.model_validate(user)
        if Role.ADMIN in (user.role, role):
            user.fleets = _first_fleets(role)
        user.role = role
        _audit(session, "user.update", user, before)
    user.access_confirmed_at = datetime.now(UTC)
    return start_session(session, user, "GET /sign-in/sso/callback", browser)


def _first_fleets(role: Role) -> list[str] | None:
    """Return a new account's fleets: all for an admin, or else none until some are granted."""
    return None if role is Role.ADMIN else []


def _audit(session: Session, action: str, user: User, before: UserOut | None = None) -> None:
    after = UserOut.model_validate(user)
    record(session, PROVIDER, action, f"users/{user.username}", before=before, after=after)


def _plain_name(claim: object) -> str:
    """Reduce a claim to the characters that `schemas.Username` allows."""
    text = claim.lower() if isinstance(claim, str) else ""
    return re.sub(r"[^\w.@-]+", "-", text).strip("._@-")[:_LONGEST_NAME]


def _free_name(session: Session, name: str) -> str:
    """Return the name, with a number added if it is taken: a namesake may be another person."""
    alike = User.username.startswith(name, autoescape=True)
    taken = set(session.scalars(select(User.username).where(alike)))
    choices = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    return next(choice for choice in choices if choice not in taken)
