"""Every route of an application, and callers to try them with."""

import re
from dataclasses import dataclass

from fastapi.routing import iter_route_contexts

from app.accounts.browser_sessions import Browser, start_session
from app.accounts.schemas import TokenIn
from app.accounts.secrets import hash_secret
from app.accounts.service import issue_token
from app.audit.service import COMMAND_LINE
from app.core.roles import Role
from app.database.sessions import transaction
from app.models.accounts import BrowserSession, User

# No record has this id or code, so a write that gets through changes little.
UNKNOWN = "9999"


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    # One route both shows a form and takes it.
    is_form: bool = False

    def __str__(self):
        return f"{self.method} {self.path}"

    @property
    def is_api(self):
        return self.path.startswith(("/api/", "/metrics"))

    @property
    def parameters(self):
        return re.findall(r"{(\w+)", self.path)

    def address(self, **values):
        return re.sub(r"{(\w+).*?}", lambda name: str(values.get(name[1], UNKNOWN)), self.path)


def routes_of(app):
    """Fails on what a walk would miss: a mount, a socket, or a route that another one hides."""
    found, earlier = [], []
    for context in iter_route_contexts(app.routes):
        if context.path == "/static":
            continue
        assert getattr(context, "methods", None), f"{context.path} cannot be walked"
        for method in sorted(context.methods):
            route = Route(method, context.path, context.methods == {"GET", "POST"})
            address = route.address()
            hidden = any(method == m and pattern.match(address) for m, pattern in earlier)
            assert not hidden, f"An earlier route answers in place of {route}"
            earlier.append((method, context.path_regex))
            found.append(route)
    return found


def signs_out(response):
    return response.headers.get("set-cookie", "").startswith('cutwatch_session=""')


class Caller:
    """A token for the API and a signed-in user for pages, with the same role and fleets.

    The token acts for the user only if there are authorities to use.
    """

    def __init__(self, client, role, fleets=None, authorities=()):
        self.client, name = client, "-".join([role, *(fleets or [])]).lower()
        with transaction() as session:
            self.user = User(username=name, role=Role(role), fleets=fleets, password_hash="")
            self.user.authorities = list(authorities)
            session.add(self.user)
            given = TokenIn(
                name=name, role=role, fleets=fleets, acts_for=name if authorities else None
            )
            self.token = issue_token(session, COMMAND_LINE, given).token
        self.sign_in()

    def sign_in(self):
        with transaction() as session:
            user = session.get(User, self.user.id)
            self.cookie = start_session(session, user, "POST /sign-in", Browser("", ""))
            stored = session.query(BrowserSession).filter_by(secret_hash=hash_secret(self.cookie))
            self.csrf_token = stored.one().csrf_token

    def send(self, route, body=None, **values):
        options = {"headers": {"Authorization": f"Bearer {self.token}"}, "json": body}
        if not route.is_api:
            form = (
                None if route.method == "GET" else {"csrf_token": self.csrf_token, **(body or {})}
            )
            options = {"headers": {"Cookie": f"cutwatch_session={self.cookie}"}, "data": form}
        address = route.address(**values)
        response = self.client.request(route.method, address, follow_redirects=False, **options)
        if signs_out(response):
            self.sign_in()
        return response
