"""Takes jobs for one worker process, so that neither an outage nor a death strands one."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, LiteralString

import procrastinate
import psycopg
from procrastinate.connector import Notify
from procrastinate.exceptions import ConnectorException, UniqueViolation
from procrastinate.jobs import Job, Notification, Status
from procrastinate.manager import JobManager, NotificationCallback

from app.database import presence
from app.database.outages import is_transient, retry_during_outage
from app.database.sessions import CONNECTION_OPTIONS, NOTICE_LOST_CLIENT

# An outage silences the living too, so after one they get this long to come back.
_SETTLING_SECONDS = 5

# One statement, so that two workers cannot both hand back the same job. `attempts` counts deaths:
# the job of a worker that was told to stop has no worker.
_HAND_BACK_ABANDONED = f"""
    UPDATE procrastinate_jobs
    SET status = 'todo', attempts = attempts + (worker_id IS NOT NULL)::int, worker_id = NULL
    WHERE status = 'doing' AND (worker_id IS NULL OR worker_id IN (
        SELECT id FROM procrastinate_workers WHERE NOT {presence.IS_ALIVE}
    ))
    RETURNING task_name, id
"""
_HAND_BACK_UNSEEN = """
    UPDATE procrastinate_jobs SET status = 'todo', worker_id = NULL
    WHERE status = 'doing' AND worker_id = %(worker)s AND queue_name = ANY(%(queues)s)
        AND id <> ALL(%(running)s::bigint[])
"""
_FINISH = "DELETE FROM procrastinate_jobs WHERE id = %(job)s AND worker_id = %(worker)s"
_LEAVE = "DELETE FROM procrastinate_workers WHERE id = %(worker)s"

logger = logging.getLogger(__name__)


class _PatientConnector(procrastinate.PsycopgConnector):
    async def execute_query_async(self, query: LiteralString, **arguments: Any) -> None:
        await retry_during_outage(partial(super().execute_query_async, query, **arguments))

    async def listen_notify(self, on_notification: Notify, channels: Iterable[str]) -> None:
        await retry_during_outage(partial(super().listen_notify, on_notification, channels))


class JobKeeper(JobManager):
    """All the queues of a process share its one id, which `keep_watch` shows to be alive."""

    def __init__(self, url: str) -> None:
        # Left to itself the pool doubles its pauses, and would outlast a long outage by minutes.
        patience: dict[str, Any] = {"timeout": 3, "reconnect_timeout": 2}
        super().__init__(
            _PatientConnector(
                conninfo=url, kwargs=CONNECTION_OPTIONS, min_size=1, max_size=4, **patience
            )
        )
        self._url = url
        self._id: int | None = None
        self._arrived = asyncio.Event()
        self._running: set[int | None] = set()
        self._notified: set[tuple[str, ...]] = set()

    async def keep_watch(self, on_beat: Callable[[], None]) -> None:
        """A dead worker's job keeps its lock, and so holds up its fleet, until this frees it."""
        # Not from the pool, which would hide an outage.
        connect = psycopg.AsyncConnection.connect(self._url, autocommit=True, **CONNECTION_OPTIONS)
        async with await connect as connection:
            await connection.execute(NOTICE_LOST_CLIENT)
            last_beat = time.monotonic()
            settled_at = last_beat + _SETTLING_SECONDS * self._arrived.is_set()
            self._id = await presence.register_worker(connection, self._id)
            self._arrived.set()
            while True:
                await presence.send_heartbeat(connection, self._id)
                now = time.monotonic()
                if now - last_beat > _SETTLING_SECONDS:
                    settled_at = now + _SETTLING_SECONDS
                last_beat = now
                if now >= settled_at:
                    async for task, job in await connection.execute(_HAND_BACK_ABANDONED):
                        logger.warning("Job %s[%d] lost its worker, and is queued.", task, job)
                on_beat()
                await asyncio.sleep(presence.HEARTBEAT_SECONDS)

    async def leave(self) -> None:
        await self.connector.execute_query_async(_LEAVE, worker=self._id)

    async def register_worker(self) -> int:
        await self._arrived.wait()
        assert self._id is not None
        return self._id

    async def update_heartbeat(self, worker_id: int) -> None:
        """`keep_watch` does."""

    async def unregister_worker(self, worker_id: int) -> None:
        """`leave` does, once every queue has stopped."""

    async def list_jobs_to_abort_async(self, queue: str | None = None) -> Iterable[int]:
        """Cutwatch aborts none, and procrastinate would log asking during an outage as an error."""
        return []

    async def listen_for_jobs(
        self, *, on_notification: NotificationCallback, queues: Iterable[str] | None = None
    ) -> None:
        async def note(*, channel: str, notification: Notification) -> None:
            self._notified.add(tuple(queues or ()))
            await on_notification(channel=channel, notification=notification)

        await super().listen_for_jobs(on_notification=note, queues=queues)

    async def fetch_job(self, queues: Iterable[str] | None, worker_id: int) -> Job | None:
        """procrastinate forgets a notification that comes while it fetches, so we look again."""
        while True:
            self._notified.discard(names := tuple(queues or ()))
            job = await self._fetch(queues, worker_id)
            if job or names not in self._notified:
                return job

    async def _fetch(self, queues: Iterable[str] | None, worker_id: int) -> Job | None:
        try:
            job = await super().fetch_job(queues, worker_id)
        except UniqueViolation:
            # Another worker has just taken a job with the same lock.
            return None
        except ConnectorException as error:
            if not is_transient(error):
                raise
            # The database may have given us a job, and only its answer been lost.
            await self.connector.execute_query_async(
                _HAND_BACK_UNSEEN,
                worker=worker_id,
                queues=list(queues or ()),
                running=list(self._running),
            )
            return None
        if job:
            self._running.add(job.id)
        return job

    async def finish_job(self, job: Job, status: Status, delete_job: bool) -> None:
        """Unlike procrastinate's, it can be repeated, and spares a job that another has taken."""
        await self.connector.execute_query_async(_FINISH, job=job.id, worker=self._id)
        self._running.discard(job.id)
