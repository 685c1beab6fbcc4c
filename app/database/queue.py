"""The job queue. A job runs at least once, so running it again must do no harm."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from typing import Any

import procrastinate
from sqlalchemy.orm import Session

ASSESSMENT_QUEUE = "assessment"
HEAVY_ASSESSMENT_QUEUE = "heavy-assessment"
ANALYSIS_QUEUE = "analysis"
DELIVERY_QUEUE = "delivery"
IMPORT_QUEUE = "import"
REPORT_QUEUE = "report"
QUEUES = (
    ASSESSMENT_QUEUE,
    HEAVY_ASSESSMENT_QUEUE,
    ANALYSIS_QUEUE,
    DELIVERY_QUEUE,
    IMPORT_QUEUE,
    REPORT_QUEUE,
)

# Never opened with this connector: writers bring their own connection, and workers their own pool.
queue = procrastinate.App(connector=procrastinate.PsycopgConnector())
_writer = procrastinate.App(connector=procrastinate.SyncPsycopgConnector())
chores: list[Callable[[], None]] = []


def every_minute(chore: Callable[[], None]) -> Callable[[], None]:
    """Every worker runs it, also on starting, so it must find out for itself what is due."""
    chores.append(chore)
    return chore


def enqueue(
    session: Session,
    task_name: str,
    *,
    queue_name: str,
    lock: str | None = None,
    not_before: datetime | None = None,
    **kwargs: Any,
) -> None:
    """Add a job in the session's transaction. Jobs that share a `lock` run in turn."""
    connection = session.connection().connection.driver_connection
    job = _writer.configure_task(
        task_name, queue=queue_name, lock=lock, schedule_at=not_before, connection=connection
    )
    job.defer(**kwargs)


def run_pending_jobs(url: str) -> None:
    """Run jobs, and those that they add, until none is due. Raises the first job's failure."""
    failures: list[Exception] = []

    async def note_failure(run_job: Callable[[], Awaitable[Any]], *_: object) -> Any:
        try:
            return await run_job()
        except Exception as failure:
            failures.append(failure)
            raise

    async def drain() -> None:
        with queue.replace_connector(procrastinate.PsycopgConnector(conninfo=url, min_size=1)):
            async with queue.open_async():
                await queue.run_worker_async(
                    wait=False,
                    listen_notify=False,
                    install_signal_handlers=False,
                    delete_jobs="always",
                    worker_middleware=[note_failure],
                )

    # In a thread, since the caller's may have an event loop of its own, as under Playwright.
    with ThreadPoolExecutor() as thread:
        thread.submit(asyncio.run, drain()).result()
    if failures:
        raise failures[0]
