"""Extends procrastinate's job manager, so that no outage or dead worker strands a job.

procrastinate finds a dead worker only by its heartbeats, which also stop in an outage, and it ends
the worker when the database goes away.
"""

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
from procrastinate.jobs import Job, Status
from procrastinate.manager import JobManager

from app.database import presence
from app.database.outages import is_transient, retry_during_outage
from app.database.sessions import CONNECTION_OPTIONS, NOTICE_LOST_CLIENT

# An outage stops the heartbeats of live workers too, so after one they get this long to resume.
_GRACE_SECONDS = 5

# One statement, so that two workers cannot both requeue the same job. `attempts` counts deaths:
# the job of a worker that was told to stop has no worker.
_REQUEUE_ABANDONED = f"""
    UPDATE procrastinate_jobs
    SET status = 'todo', attempts = attempts + (worker_id IS NOT NULL)::int, worker_id = NULL
    WHERE status = 'doing' AND (worker_id IS NULL OR worker_id IN (
        SELECT id FROM procrastinate_workers WHERE NOT {presence.IS_ALIVE}
    ))
    RETURNING task_name, id
"""
_REQUEUE_UNRECEIVED = """
    UPDATE procrastinate_jobs SET status = 'todo', worker_id = NULL
    WHERE status = 'doing' AND worker_id = %(worker)s AND queue_name = ANY(%(queues)s)
        AND id <> ALL(%(running)s::bigint[])
"""
_FINISH = "DELETE FROM procrastinate_jobs WHERE id = %(job)s AND worker_id = %(worker)s"
_LEAVE = "DELETE FROM procrastinate_workers WHERE id = %(worker)s"

logger = logging.getLogger(__name__)


class _RetryingConnector(procrastinate.PsycopgConnector):
    async def execute_query_async(self, query: LiteralString, **arguments: Any) -> None:
        await retry_during_outage(partial(super().execute_query_async, query, **arguments))

    async def listen_notify(self, on_notification: Notify, channels: Iterable[str]) -> None:
        await retry_during_outage(partial(super().listen_notify, on_notification, channels))


class JobKeeper(JobManager):
    """The job manager of one worker process. All its queues share one worker id."""

    def __init__(self, url: str) -> None:
        # Left to itself the pool doubles its pauses, and would outlast a long outage by minutes.
        timeouts: dict[str, Any] = {"timeout": 3, "reconnect_timeout": 2}
        super().__init__(
            _RetryingConnector(
                conninfo=url, kwargs=CONNECTION_OPTIONS, min_size=1, max_size=4, **timeouts
            )
        )
        self._url = url
        self._id: int | None = None
        self._registered = asyncio.Event()
        self._running: set[int | None] = set()

    async def watch_workers(self, on_beat: Callable[[], None]) -> None:
        """Register this worker, send its heartbeats, and requeue the jobs of dead workers.

        Until then a dead worker's job keeps its lock and its claimed trees.
        """
        # Not from the pool, which would hide an outage.
        connect = psycopg.AsyncConnection.connect(self._url, autocommit=True, **CONNECTION_OPTIONS)
        async with await connect as connection:
            await connection.execute(NOTICE_LOST_CLIENT)
            last_beat = time.monotonic()
            grace_ends = last_beat + _GRACE_SECONDS * self._registered.is_set()
            self._id = await presence.register_worker(connection, self._id)
            self._registered.set()
            while True:
                await presence.send_heartbeat(connection, self._id)
                now = time.monotonic()
                if now - last_beat > _GRACE_SECONDS:
                    grace_ends = now + _GRACE_SECONDS
                last_beat = now
                if now >= grace_ends:
                    async for task, job in await connection.execute(_REQUEUE_ABANDONED):
                        logger.warning("Job %s[%d] lost its worker, and is queued.", task, job)
                on_beat()
                await asyncio.sleep(presence.HEARTBEAT_SECONDS)

    async def leave(self) -> None:
        await self.connector.execute_query_async(_LEAVE, worker=self._id)

    async def register_worker(self) -> int:
        await self._registered.wait()
        assert self._id is not None
        return self._id

    async def update_heartbeat(self, worker_id: int) -> None:
        """Do nothing: `watch_workers` sends one heartbeat for all queues."""

    async def unregister_worker(self, worker_id: int) -> None:
        """Do nothing: `leave` unregisters the worker once every queue has stopped."""

    async def fetch_job(self, queues: Iterable[str] | None, worker_id: int) -> Job | None:
        """Fetch a job, surviving a lost race for its lock and a connection that breaks."""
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
                _REQUEUE_UNRECEIVED,
                worker=worker_id,
                queues=list(queues or ()),
                running=list(self._running),
            )
            return None
        if job:
            self._running.add(job.id)
        return job

    async def finish_job(self, job: Job, status: Status, delete_job: bool) -> None:
        """Delete the job, unless another worker has taken it over. It is safe to repeat."""
        await self.connector.execute_query_async(_FINISH, job=job.id, worker=self._id)
        self._running.discard(job.id)
