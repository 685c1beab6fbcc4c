"""Whether this process can serve: its database answers, and has this version's schema."""

import asyncio
import logging

import psycopg

from app.database.migrate import latest_revision

log = logging.getLogger(__name__)

TIMEOUT_SECONDS = 2


class Readiness:
    """Checks the database on its own connection, so that a busy pool is not taken for an outage."""

    def __init__(self, database_url: str) -> None:
        self._url = database_url
        self._revision = latest_revision()
        self._check: asyncio.Task[str | None] | None = None

    async def fault(self) -> str | None:
        # Probes need no token, so those that come together share one connection.
        if self._check is None or self._check.done():
            self._check = asyncio.create_task(self._find_fault())
        check = self._check
        await asyncio.wait([check], timeout=TIMEOUT_SECONDS)
        if not check.done():
            return f"The database has not answered in {TIMEOUT_SECONDS} s."
        return check.result()

    async def _find_fault(self) -> str | None:
        try:
            found = await asyncio.wait_for(self._stored_revision(), 2 * TIMEOUT_SECONDS)
        except psycopg.errors.UndefinedTable:
            found = None
        except (psycopg.Error, TimeoutError) as error:
            # The error names hosts and accounts, so it goes only to the log.
            log.warning("The database failed a readiness check: %s", str(error) or "no answer")
            return "The database cannot be reached. The log has details."
        if found is None:
            return "The database has no Cutwatch schema."
        if found != self._revision:
            return f"The database has schema revision {found}; this version needs {self._revision}."
        return None

    async def _stored_revision(self) -> str | None:
        async with await psycopg.AsyncConnection.connect(self._url, autocommit=True) as connection:
            found = await connection.execute("SELECT version_num FROM alembic_version")
            row = await found.fetchone()
        return row[0] if row else None
