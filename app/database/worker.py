"""Runs the jobs of every queue, through database outages and after the death of other workers."""

import asyncio
import logging
import threading
import time
from collections.abc import Awaitable, Callable, Iterable
from concurrent.futures import Future, wait
from functools import partial
from pathlib import Path
from typing import Any, LiteralString

import procrastinate
import psycopg
from procrastinate.connector import Notify
from procrastinate.exceptions import ConnectorException

from app.database.queue import (
    ANALYSIS_QUEUE,
    ASSESSMENT_QUEUE,
    DELIVERY_QUEUE,
    HEAVY_ASSESSMENT_QUEUE,
    IMPORT_QUEUE,
    REPORT_QUEUE,
    chores,
    queue,
)
from app.logs import log_context

HEARTBEAT_SECONDS = 2.0
PRESUMED_DEAD_SECONDS = 15.0

_RETRY_SECONDS = 1
_STOP_SECONDS = 3
_CHORE_SECONDS = 60
# procrastinate misses a notification that comes while it is fetching, and sends none when a job
# frees its lock. This bounds the delay.
_POLL_SECONDS = 0.25
# SQLSTATE classes: lost connection, deadlock or serialization, full disk or memory, shutdown.
_PASSING_FAULTS = ("08", "40", "53", "57P")

# One statement, so that two workers cannot both hand back the same job.
_REQUEUE_ABANDONED_JOBS = """
    UPDATE procrastinate_jobs SET status = 'todo', attempts = attempts + 1, worker_id = NULL
    WHERE status = 'doing' AND (worker_id IS NULL OR worker_id IN (
        SELECT id FROM procrastinate_workers
        WHERE last_heartbeat < now() - make_interval(secs => %(seconds)s)
    ))
    RETURNING task_name
"""

logger = logging.getLogger(__name__)


def run_worker(url: str, *, warm_up: Callable[[], None], health_file: Path | None = None) -> None:
    """Work until KeyboardInterrupt, then give the running jobs a moment to finish."""
    stop = threading.Event()
    outcome: Future[None] = Future()

    def work() -> None:
        try:
            warm_up()
            outcome.set_result(asyncio.run(_work(url, stop, health_file)))
        except BaseException as error:
            outcome.set_exception(error)

    # The main thread only waits, so that it can answer a signal at any moment.
    threading.Thread(target=work, daemon=True).start()
    try:
        while not outcome.done():
            wait([outcome], _POLL_SECONDS)
        outcome.result()
    finally:
        stop.set()
        wait([outcome], _STOP_SECONDS)


async def _work(url: str, stop: threading.Event, health_file: Path | None) -> None:
    with queue.replace_connector(_PatientConnector(conninfo=url, min_size=1, max_size=4)):
        async with queue.open_async(), asyncio.TaskGroup() as group:
            duties: list[Callable[[], Awaitable[None]]] = [
                # Apart, so that a heavy tree never delays the assessment of others.
                partial(_serve_queue, ASSESSMENT_QUEUE, 1),
                partial(_serve_queue, HEAVY_ASSESSMENT_QUEUE, 1),
                partial(_serve_queue, ANALYSIS_QUEUE, 2),
                partial(_serve_queue, DELIVERY_QUEUE, 3),
                partial(_serve_queue, IMPORT_QUEUE, 1),
                partial(_serve_queue, REPORT_QUEUE, 1),
                partial(_requeue_abandoned_jobs, url, health_file),
                _do_chores,
            ]
            tasks = [group.create_task(_through_outages(duty)) for duty in duties]
            while not stop.is_set():
                await asyncio.sleep(_POLL_SECONDS)
            for task in tasks:
                task.cancel()


async def _serve_queue(name: str, at_once: int) -> None:
    await queue.run_worker_async(
        name=name,
        queues=[name],
        concurrency=at_once,
        delete_jobs="always",
        fetch_job_polling_interval=_POLL_SECONDS * (1 if name == ASSESSMENT_QUEUE else 4),
        update_heartbeat_interval=HEARTBEAT_SECONDS,
        # When a silent worker's row is deleted. Long, since an outage silences the living too.
        stalled_worker_timeout=24 * 3600,
        install_signal_handlers=False,
        task_middleware=[_name_job_in_logs, _repeat_job_through_outages],
    )


async def _do_chores() -> None:
    while True:
        for chore in chores:
            try:
                await asyncio.to_thread(chore)
            except Exception:
                logger.exception("The chore %s failed, and will run again.", chore.__name__)
        await asyncio.sleep(_CHORE_SECONDS)


async def _requeue_abandoned_jobs(url: str, health_file: Path | None) -> None:
    """A dead worker's job keeps its lock, and so holds up its whole fleet, until this frees it."""
    # Not from the pool, which would hide an outage.
    async with await psycopg.AsyncConnection.connect(url, autocommit=True) as connection:
        connected = time.monotonic()
        while True:
            # Nobody can send a heartbeat during an outage: first give the living time to.
            settled = time.monotonic() - connected > PRESUMED_DEAD_SECONDS
            if settled:
                requeued = await connection.execute(
                    _REQUEUE_ABANDONED_JOBS, {"seconds": PRESUMED_DEAD_SECONDS}
                )
                async for (task_name,) in requeued:
                    logger.warning("A worker died in job %s, which will run again.", task_name)
            else:
                await connection.execute("SELECT")
            if health_file:
                health_file.touch()
            await asyncio.sleep(HEARTBEAT_SECONDS)


class _PatientConnector(procrastinate.PsycopgConnector):
    """Waits out an outage, which would otherwise end the heartbeat or leave a job 'doing'."""

    async def execute_query_async(self, query: LiteralString, **arguments: Any) -> None:
        await _through_outages(partial(super().execute_query_async, query, **arguments))

    async def listen_notify(self, on_notification: Notify, channels: Iterable[str]) -> None:
        await _through_outages(partial(super().listen_notify, on_notification, channels))


async def _through_outages(attempt: Callable[[], Awaitable[None]]) -> None:
    while True:
        try:
            return await attempt()
        except (ConnectorException, psycopg.Error) as error:
            if not _is_passing(error):
                raise
        await asyncio.sleep(_RETRY_SECONDS)


def _name_job_in_logs(
    run_job: Callable[[], Any], context: procrastinate.JobContext, *_: object
) -> Any:
    with log_context(job=f"{context.job.task_name}[{context.job.id}]"):
        return run_job()


def _repeat_job_through_outages(run_job: Callable[[], Any], *_: object) -> Any:
    while True:
        try:
            return run_job()
        except Exception as error:
            if not _is_passing(error):
                raise
            logger.warning("The database interrupted a job, which will run again.")
        time.sleep(_RETRY_SECONDS)


def _is_passing(error: BaseException | None) -> bool:
    """Whether the database caused this error, in a way that may not recur."""
    if isinstance(error, psycopg.OperationalError):
        return error.sqlstate is None or error.sqlstate.startswith(_PASSING_FAULTS)
    return error is not None and _is_passing(error.__cause__)
