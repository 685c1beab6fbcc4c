"""The worker's jobs for imports: checking or saving a large file, and discarding old uploads."""

import logging
from datetime import UTC, datetime, timedelta
from functools import partial

from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from app.audit.service import WORKER, Actor
from app.database.outages import is_transient
from app.database.queue import IMPORT_QUEUE, every_minute, on_abandoning, queue
from app.database.sessions import transaction
from app.imports import service
from app.imports.schemas import Preview
from app.models.fleets import Fleet
from app.models.imports import Import, ImportStatus

log = logging.getLogger(__name__)

DAYS_TO_CONFIRM = 7

_INTERNAL_ERROR = "An internal error stopped the import, and nothing was saved. The log has more."


@queue.task(name=service.RUN_IMPORT, queue=IMPORT_QUEUE)
def run_import(import_id: int, version: int, actor: str, request: str) -> None:
    try:
        with transaction() as session:
            if record := _claim(session, import_id, version):
                fleet = session.get_one(Fleet, record.fleet_id)
                report = partial(_report, import_id)
                service.run_import_step(session, Actor(actor, request), fleet, record, report)
    except Exception as error:
        if is_transient(error):
            raise  # The worker runs the job again once the database is back.
        log.exception("Import %s failed", import_id)
        _refuse(_INTERNAL_ERROR, import_id, version)


@on_abandoning(service.RUN_IMPORT)
def _give_up(reason: str, import_id: int, version: int, **_: str) -> None:
    _refuse(f"{reason} Nothing was saved. Try the file in smaller parts.", import_id, version)


def _refuse(reason: str, import_id: int, version: int) -> None:
    with transaction() as session:
        if record := _claim(session, import_id, version):
            service.show(record, Preview(table=record.table, refusal=reason))


def _claim(session: Session, import_id: int, version: int) -> Import | None:
    """Lock the import, and return it unless another run of the job has done the work."""
    # Not the row's own lock, which would hold up the reports of progress.
    session.execute(select(func.pg_advisory_xact_lock(func.hashtext(f"import:{import_id}"), 0)))
    record = session.get(Import, import_id)
    return record if record and record.version == version and record.status.is_busy else None


def _report(import_id: int, done: float) -> None:
    with transaction() as session:
        session.execute(update(Import).filter_by(id=import_id).values(progress=done))


@every_minute
def discard_abandoned_imports() -> None:
    abandoned = select(Import).where(
        Import.status.in_([status for status in ImportStatus if status.is_waiting]),
        Import.uploaded_at < datetime.now(UTC) - timedelta(days=DAYS_TO_CONFIRM),
    )
    with transaction() as session:
        for record in session.scalars(abandoned.with_for_update(skip_locked=True)).all():
            service.discard(session, WORKER, session.get_one(Fleet, record.fleet_id), record)
