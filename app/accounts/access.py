"""The one place where a request is authenticated and its role checked.

A route gets its database session only from one of the types at the bottom, so it cannot reach
data without naming the role that it needs.
"""

import hmac
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from typing import Annotated, TypeVar

from fastapi import Depends, HTTPException, Request
from fastapi.concurrency import contextmanager_in_threadpool, run_in_threadpool
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from sqlalchemy.orm import Session

from app.accounts import service
from app.accounts.roles import Role
from app.audit.service import Actor
from app.database.sessions import snapshot, transaction

API_PREFIX = "/api/v1"
SESSION_COOKIE = "cutwatch_session"
CSRF_FIELD = "csrf_token"
_READING_METHODS = ("GET", "HEAD")

Endpoint = TypeVar("Endpoint", bound=Callable[..., object])
_readers: set[Callable[..., object]] = set()
_bearer = HTTPBearer(auto_error=False, description="A token from `cutwatch token create`.")


@dataclass(frozen=True)
class Call:
    """An authorised request, with its transaction."""

    request: Request
    session: Session
    actor: Actor
    role: Role
    csrf_token: str = ""

    def may(self, role: str) -> bool:
        return self.role.includes(Role(role))

    def require(self, role: Role) -> None:
        if not self.may(role):
            raise HTTPException(403, f"This needs the {role} role; yours is {self.role}.")


def is_api(request: Request) -> bool:
    return str(request.scope["path"]).startswith(API_PREFIX + "/")


def only_reads(endpoint: Endpoint) -> Endpoint:
    """For a POST that stores nothing: it reads one snapshot, as a GET does."""
    _readers.add(endpoint)
    return endpoint


async def _request_session(request: Request) -> AsyncIterator[Session]:
    # Queue here and not in the pool: requests waiting there would hold the very threads that
    # the owners of the connections need in order to finish.
    reads = request.method in _READING_METHODS or request.scope.get("endpoint") in _readers
    opened = snapshot() if reads else transaction()
    async with request.app.state.database_slots, contextmanager_in_threadpool(opened) as session:
        yield session


# "function" commits before the response leaves, so an acknowledged write is a stored one.
Anonymous = Annotated[Session, Depends(_request_session, scope="function")]


def _actor(name: str, request: Request) -> Actor:
    return Actor(name, f"{request.method} {request.url.path}")


def _by_token(request: Request, session: Session, secret: str | None) -> Call:
    token = service.find_token(session, secret) if secret else None
    if token is None:
        raise HTTPException(
            401,
            "Send a valid API token as `Authorization: Bearer TOKEN`.",
            headers={"WWW-Authenticate": "Bearer"},
        )
    return Call(request, session, _actor(f"token:{token.name}", request), token.role)


def _by_cookie(request: Request, session: Session) -> Call:
    found = service.find_browser_session(session, request.cookies.get(SESSION_COOKIE, ""))
    if found is None:
        raise HTTPException(401, "Sign in to go on.")
    user = found.user
    return Call(request, session, _actor(user.username, request), user.role, found.csrf_token)


async def check_csrf(request: Request, expected: str) -> None:
    sent = (await request.form()).get(CSRF_FIELD)
    if not (
        expected and isinstance(sent, str) and hmac.compare_digest(sent.encode(), expected.encode())
    ):
        raise HTTPException(403, "This form has expired. Open the page again and resend it.")


@dataclass(frozen=True)
class Requires:
    role: Role

    async def __call__(
        self,
        request: Request,
        session: Anonymous,
        bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
    ) -> Call:
        # The API ignores cookies, which is why it needs no CSRF token.
        if is_api(request):
            secret = bearer.credentials if bearer else None
            call = await run_in_threadpool(_by_token, request, session, secret)
        else:
            call = await run_in_threadpool(_by_cookie, request, session)
            if request.method not in _READING_METHODS:
                await check_csrf(request, call.csrf_token)
        call.require(self.role)
        return call


Viewer = Annotated[Call, Depends(Requires(Role.VIEWER))]
Maintenance = Annotated[Call, Depends(Requires(Role.MAINTENANCE))]
Engineer = Annotated[Call, Depends(Requires(Role.ENGINEER))]
Admin = Annotated[Call, Depends(Requires(Role.ADMIN))]
