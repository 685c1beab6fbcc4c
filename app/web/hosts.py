"""Refuses a request that names a host which is not ours.

In DNS rebinding, a site points its own name at our address, and its scripts may then read our
answers. That takes a name, so a request by IP address is always served: probes come that way.
"""

import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import lru_cache
from ipaddress import ip_address

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from app.web.access import is_api
from app.web.errors import response_to

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]{1,254}))(?::[0-9]{1,5})?")


class HostCheck:
    def __init__(self, app: ASGIApp, names: Iterable[str]) -> None:
        self.app = app
        self._names = ("localhost", *names)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # HTTP/1.0 may leave the header out, which no browser does.
        for name, value in scope.get("headers", ()):
            if name == b"host" and not is_ours(host := value.decode("latin-1"), self._names):
                await _refusal(Request(scope), host)(scope, receive, send)
                return
        await self.app(scope, receive, send)


@lru_cache(maxsize=64)
def is_ours(host: str, names: tuple[str, ...]) -> bool:
    if (parts := _HOST.fullmatch(host.lower())) is None:
        return False
    name = (parts[1] or parts[2]).removesuffix(".")
    try:
        ip_address(name)
    except ValueError:
        return any(fnmatchcase(name, pattern) for pattern in names)
    return True


def _refusal(request: Request, host: str) -> Response:
    message = (
        f"Cutwatch does not answer to the host {host[:100]!r}. If that name is right, add it to "
        "CUTWATCH_ALLOWED_HOSTS, or set CUTWATCH_PUBLIC_URL, and start Cutwatch again."
    )
    if is_api(request):
        return response_to(request, HTTPException(400, message))
    # Not a page, whose style sheets would be refused too.
    return PlainTextResponse(message, 400)
