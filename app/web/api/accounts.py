from fastapi import APIRouter

from app.accounts import browser_sessions, service
from app.accounts.schemas import (
    NewToken,
    SessionOut,
    TokenIn,
    TokenOut,
    UserChange,
    UserIn,
    UserOut,
)
from app.database.paging import Page
from app.web.access import Admin
from app.web.parameters import Paging, RecordId

router = APIRouter(tags=["Accounts"])


@router.get("/users")
def list_users(ctx: Admin, page: Paging) -> Page[UserOut]:
    return service.list_users(ctx.session, page)


@router.post("/users", status_code=201)
def create_user(ctx: Admin, given: UserIn) -> UserOut:
    user = service.create_user(ctx.session, ctx.actor, **dict(given))
    return UserOut.model_validate(user)


@router.get("/users/{username}")
def get_user(ctx: Admin, username: str) -> UserOut:
    return UserOut.model_validate(service.get_user(ctx.session, username))


@router.patch("/users/{username}")
def update_user(ctx: Admin, username: str, change: UserChange) -> UserOut:
    """Update a user. A new password, or `active: false`, ends their sessions."""
    return UserOut.model_validate(service.update_user(ctx.session, ctx.actor, username, change))


@router.get("/users/{username}/sessions")
def list_sessions(ctx: Admin, username: str, page: Paging) -> Page[SessionOut]:
    """List the browsers in which the user is signed in."""
    user = service.get_user(ctx.session, username)
    return browser_sessions.list_sessions(ctx.session, user, page)


@router.delete("/users/{username}/sessions", status_code=204)
def end_sessions(ctx: Admin, username: str) -> None:
    """Sign the user out of every browser. Tokens that act for the user keep working."""
    user = service.get_user(ctx.session, username)
    browser_sessions.end_sessions(ctx.session, ctx.actor, user)


@router.get("/tokens")
def list_tokens(ctx: Admin, page: Paging) -> Page[TokenOut]:
    return service.list_tokens(ctx.session, page)


@router.post("/tokens", status_code=201)
def create_token(ctx: Admin, given: TokenIn) -> NewToken:
    """Create an API token. Its secret appears in this response only."""
    return service.issue_token(ctx.session, ctx.actor, given)


@router.delete("/tokens/{token_id}", status_code=204)
def revoke_token(ctx: Admin, token_id: RecordId) -> None:
    service.revoke_token(ctx.session, ctx.actor, token_id)
