"""A stream of events is let in once, so it must find out for itself that its session has ended."""

import time
from collections.abc import AsyncIterator

from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from fastapi.sse import ServerSentEvent
from sqlalchemy.exc import OperationalError

from app.accounts.browser_sessions import find_session
from app.database.sessions import snapshot
from app.web.access import SESSION_COOKIE

RECHECK_SECONDS = 5.0


async def while_signed_in(
    request: Request, events: AsyncIterator[ServerSentEvent]
) -> AsyncIterator[ServerSentEvent]:
    checked = time.monotonic()
    async for event in events:
        # "lost" says that the database is away, and must not wait for it.
        if event.event != "lost" and time.monotonic() - checked >= RECHECK_SECONDS:
            async with request.app.state.database_slots:
                ended = await run_in_threadpool(_has_ended, request.cookies[SESSION_COOKIE])
            if ended:
                # The page then fetches itself, and is sent to sign in.
                yield ServerSentEvent(event="changed", raw_data="changed")
                return
            checked = time.monotonic()
        yield event


def _has_ended(secret: str) -> bool:
    try:
        with snapshot() as session:
            return find_session(session, secret) is None
    except OperationalError:
        return False
