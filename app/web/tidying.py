"""Frees a page's garbage once it has been sent."""

import gc
import time

from starlette.types import ASGIApp, Receive, Scope, Send

from app.runtime import give_back_memory

_MOST_NEW_OBJECTS = 5_000
_LONG_SECONDS = 1


class Tidying:
    """Templates leave cycles. Left to pile up, they would stall every sixth page for 0.1 s."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start = time.monotonic()
        await self.app(scope, receive, send)
        (new, *rounds), (_, *due_after) = gc.get_count(), gc.get_threshold()
        if new > _MOST_NEW_OBJECTS:
            # Older generations in their turn, as the interpreter would.
            gc.collect(2 if rounds[1] > due_after[1] else 1 if rounds[0] > due_after[0] else 0)
        if time.monotonic() - start > _LONG_SECONDS:
            give_back_memory()
