"""Frees a page's garbage once it has been sent."""

import gc

from starlette.types import ASGIApp, Receive, Scope, Send

_MOST_NEW_OBJECTS = 5_000


class Tidying:
    """Templates leave cycles. Left to pile up, they would stall every sixth page for 0.1 s."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self.app(scope, receive, send)
        (new, *rounds), (_, *due_after) = gc.get_count(), gc.get_threshold()
        if new > _MOST_NEW_OBJECTS:
            # Older generations in their turn, as the interpreter would.
            gc.collect(2 if rounds[1] > due_after[1] else 1 if rounds[0] > due_after[0] else 0)
