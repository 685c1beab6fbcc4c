"""Waiting for a database that will come back."""

import asyncio
from collections.abc import Awaitable, Callable

import psycopg
from procrastinate.exceptions import ConnectorException

RETRY_SECONDS = 1
# SQLSTATE classes: lost connection, deadlock or serialization, full disk or memory, shutdown.
_TRANSIENT_STATES = ("08", "40", "53", "57P")


def is_transient(error: BaseException | None) -> bool:
    """Return whether the database caused this error in a way that may not recur."""
    if isinstance(error, psycopg.errors.IdleInTransactionSessionTimeout):
        return True
    if isinstance(error, psycopg.OperationalError):
        return error.sqlstate is None or error.sqlstate.startswith(_TRANSIENT_STATES)
    return error is not None and is_transient(error.__cause__)


async def retry_during_outage(attempt: Callable[[], Awaitable[object]]) -> None:
    while True:
        try:
            await attempt()
            return
        except (ConnectorException, psycopg.Error) as error:
            if not is_transient(error):
                raise
        await asyncio.sleep(RETRY_SECONDS)
