"""Refuses a request that is too large, before anything parses it."""

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.settings import Settings
from app.web.errors import response_to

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
        most, refusal = self._limit(request)
        declared = request.headers.get("content-length", "")
        if declared.isdecimal() and float(declared) > most:
            await response_to(request, refusal)(scope, receive, send)
            return

        received = 0

        # A chunked body declares no length.
        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > most:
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
