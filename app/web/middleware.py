"""ASGI middleware: security headers, the check of the Host header, and request size limits."""

import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from ipaddress import ip_address

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.settings import Settings
from app.web.access import is_api
from app.web.errors import error_response

_SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
        "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}
# Half a year, and for this host alone: its subdomains are not ours to decide for.
_HSTS = "max-age=15552000"


def is_https(scope: Scope) -> bool:
    """Whether browsers reach us over TLS, by the word of a trusted proxy or of the public URL."""
    public_url = scope["app"].state.settings.public_url
    return bool(scope["scheme"] == "https" or (public_url and public_url.scheme == "https"))


class StandardHeaders:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_SECURITY_HEADERS)
                # A page out of a cache would show old figures as current.
                is_asset = scope["path"].startswith("/static/")
                headers["Cache-Control"] = "no-cache" if is_asset else "no-store"
                if is_https(scope):
                    headers["Strict-Transport-Security"] = _HSTS
            await send(message)

        await self.app(scope, receive, send_with_headers)


_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]{1,254}))(?::[0-9]{1,5})?")


class HostCheck:
    def __init__(self, app: ASGIApp, names: Iterable[str]) -> None:
        self.app = app
        self._names = ("localhost", *names)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # HTTP/1.0 may leave the header out, which no browser does.
        for name, value in scope.get("headers", ()):
            if name == b"host" and not is_allowed_host(
                host := value.decode("latin-1"), self._names
            ):
                await _refusal(Request(scope), host)(scope, receive, send)
                return
        await self.app(scope, receive, send)


def is_allowed_host(host: str, names: tuple[str, ...]) -> bool:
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
        return error_response(request, HTTPException(400, message))
    # Not a page, whose style sheets would be refused too.
    return PlainTextResponse(message, 400)


_MEGABYTE = 1_000_000


class SizeLimit:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app = app
        self.settings = settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        request = Request(scope)
        limit, refusal = self._limit(request)
        declared = request.headers.get("content-length", "")
        if declared.isdecimal() and float(declared) > limit:
            await error_response(request, refusal)(scope, receive, send)
            return

        received = 0

        # A chunked body declares no length.
        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise refusal
            return message

        await self.app(scope, receive_within_limit, send)

    def _limit(self, request: Request) -> tuple[int, HTTPException]:
        if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
            what, setting, megabytes = "An upload", "UPLOAD", self.settings.max_upload_mb
        else:
            what, setting, megabytes = "A request", "BODY", self.settings.max_body_mb
        message = (
            f"{what} may hold {megabytes:,} MB at most, and nothing was saved. Send it in parts, "
            f"or ask an admin to raise CUTWATCH_MAX_{setting}_MB."
        )
        return megabytes * _MEGABYTE, HTTPException(413, message)
