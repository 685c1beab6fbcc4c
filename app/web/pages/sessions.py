"""To end sessions is to end `only` one, or else all but the caller's present one."""

from fastapi import APIRouter, Response

from app.accounts import service
from app.accounts.browser_sessions import end_sessions, list_sessions
from app.database.paging import PageRequest
from app.models.accounts import User
from app.web import kept_forms
from app.web.access import Admin, RequestContext, Viewer
from app.web.templating import redirect, render, url

router = APIRouter()


def _page(call: RequestContext, user: User, here: str) -> Response:
    sessions = list_sessions(call.session, user, PageRequest(limit=1000)).items
    return render(call, "accounts/sessions.html", user=user, sessions=sessions, here=here)


@router.get("/sessions")
def own_sessions(call: Viewer) -> Response:
    return _page(call, call.person, url("sessions"))


@router.post("/sessions/end")
def end_own_sessions(call: Viewer, only: int | None = None) -> Response:
    end_sessions(call.session, call.actor, call.person, only=only, but=call.browser_session_id)
    return redirect("sessions")


@router.get(kept_forms.KEPT_FORM_PATH)
def kept_form(call: Viewer, key: str = "") -> Response:
    """Offers the form that the user sent after their last session had expired."""
    kept = kept_forms.read(call.session, call.person, key)
    return render(
        call, "accounts/kept_form.html", kept=kept, key=key, key_field=kept_forms.KEY_FIELD
    )


@router.get("/accounts/users/{username}/sessions")
def sessions_of_user(call: Admin, username: str) -> Response:
    user = service.get_user(call.session, username)
    return _page(call, user, url("accounts", "users", user.username, "sessions"))


@router.post("/accounts/users/{username}/sessions/end")
def end_sessions_of_user(call: Admin, username: str, only: int | None = None) -> Response:
    user = service.get_user(call.session, username)
    end_sessions(call.session, call.actor, user, only=only, but=call.browser_session_id)
    return redirect("accounts", "users", user.username, "sessions")
