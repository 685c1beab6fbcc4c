from fastapi import APIRouter

from app.accounts import service
from app.accounts.access import Admin
from app.accounts.schemas import NewToken, TokenIn, TokenOut, UserChange, UserIn, UserOut
from app.database.paging import Page
from app.web.parameters import Paging, RecordId

router = APIRouter(tags=["Accounts"])


@router.get("/users")
def list_users(call: Admin, page: Paging) -> Page[UserOut]:
    return service.list_users(call.session, page)


@router.post("/users", status_code=201)
def create_user(call: Admin, given: UserIn) -> UserOut:
    user = service.create_user(call.session, call.actor, **dict(given))
    return UserOut.model_validate(user)


@router.patch("/users/{username}")
def update_user(call: Admin, username: str, change: UserChange) -> UserOut:
    """A new password, or `active: false`, ends the user's sessions."""
    return UserOut.model_validate(service.update_user(call.session, call.actor, username, change))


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
