"""Frees a page's garbage once it has been sent."""

import gc
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.kit.runtime import release_memory

_MAX_NEW_OBJECTS = 5_000
_LONG_SECONDS = 1


class Tidying:
    """Templates leave cycles. Left to pile up, they would stall every sixth page for 0.1 s."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start = answered = time.monotonic()

        async def timing(message: Message) -> None:
            nonlocal answered
            # Up to the first byte: a live page's stream lasts long, but takes no memory.
            if message["type"] == "http.response.start":
                answered = time.monotonic()
            await send(message)

        await self.app(scope, receive, timing)
        (new, *rounds), (_, *due_after) = gc.get_count(), gc.get_threshold()
        if new > _MAX_NEW_OBJECTS:
            # Older generations in their turn, as the interpreter would.
            gc.collect(2 if rounds[1] > due_after[1] else 1 if rounds[0] > due_after[0] else 0)
        if answered - start > _LONG_SECONDS:
            release_memory()
