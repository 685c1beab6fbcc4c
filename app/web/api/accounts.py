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
def list_users(call: Admin, page: Paging) -> Page[UserOut]:
    return service.list_users(call.session, page)


@router.post("/users", status_code=201)
def create_user(call: Admin, given: UserIn) -> UserOut:
    user = service.create_user(call.session, call.actor, **dict(given))
    return UserOut.model_validate(user)


@router.get("/users/{username}")
def get_user(call: Admin, username: str) -> UserOut:
    return UserOut.model_validate(service.get_user(call.session, username))


@router.patch("/users/{username}")
def update_user(call: Admin, username: str, change: UserChange) -> UserOut:
    """A new password, or `active: false`, ends the user's sessions."""
    return UserOut.model_validate(service.update_user(call.session, call.actor, username, change))


@router.get("/users/{username}/sessions")
def list_sessions(call: Admin, username: str, page: Paging) -> Page[SessionOut]:
    """The browsers in which the user is signed in."""
    user = service.get_user(call.session, username)
    return browser_sessions.list_sessions(call.session, user, page)


@router.delete("/users/{username}/sessions", status_code=204)
def end_sessions(call: Admin, username: str) -> None:
    """Tokens that act for the user go on working."""
    user = service.get_user(call.session, username)
    browser_sessions.end_sessions(call.session, call.actor, user)


@router.get("/tokens")
def list_tokens(call: Admin, page: Paging) -> Page[TokenOut]:
    return service.list_tokens(call.session, page)


@router.post("/tokens", status_code=201)
def create_token(call: Admin, given: TokenIn) -> NewToken:
    """The secret appears in this response only."""
    return service.issue_token(call.session, call.actor, given)


@router.delete("/tokens/{token_id}", status_code=204)
def revoke_token(call: Admin, token_id: RecordId) -> None:
    service.revoke_token(call.session, call.actor, token_id)
