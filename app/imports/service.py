"""Imports in one step, and imports that wait for a look at their preview."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from sqlalchemy import select
from sqlalchemy.orm import Session, defer

from app.audit.service import Actor, Snapshot
from app.audit.service import record as audit
from app.changes.saving import WriteLog
from app.changes.unit_of_work import FleetChange, changing
from app.core.formats.source import SourceFile
from app.database.paging import Page, PageRequest, paginate
from app.database.queue import IMPORT_QUEUE, enqueue
from app.imports.import_pass import ImportPass, Progress
from app.imports.mappings import candidate_layouts
from app.imports.schemas import ImportChoices, ImportOptions, ImportOutcome, ImportSummary, Preview
from app.imports.stale_previews import OutdatedPreviewError, refuse_if_outdated
from app.imports.undoing import store_write_log
from app.kit.errors import ConflictError, InputError, NotFoundError
from app.models.fleets import Fleet
from app.models.imports import Import, ImportStatus, TableName

RUN_IMPORT = "run_import"
# A larger file goes to the worker.
SMALL_FILE_BYTES = 100_000


def _no_progress(_: float) -> None:
    pass


@contextmanager
def _attempt(session: Session, actor: Actor, fleet: Fleet, *, keep: bool) -> Iterator[FleetChange]:
    with session.begin_nested() as attempt:
        with changing(session, actor, fleet) as change:
            yield change
        if not keep:
            attempt.rollback()


def import_table(
    session: Session,
    actor: Actor,
    fleet: Fleet,
    name: TableName,
    source: SourceFile,
    options: ImportOptions,
) -> ImportOutcome:
    """All rows or none."""
    choices = options.choices_for(name)
    trial = ImportPass(source, choices, _no_progress)
    trial.read(session, fleet)
    with _attempt(session, actor, fleet, keep=not options.dry_run) as change:
        outcome, trail = trial.save(change)
        trial.check_consent()
        if trail.writes and not options.dry_run:
            record = _new(session, actor, fleet, source.name, choices)
            _mark_saved(change, record, outcome, trail)
    return outcome


def _new(session: Session, actor: Actor, fleet: Fleet, name: str, choices: ImportChoices) -> Import:
    record = Import(
        fleet_id=fleet.id,
        file_name=name,
        table=choices.table,
        choices=choices.model_dump(mode="json"),
        version=0,
        status=ImportStatus.CHECKING,
        actor=actor.name,
    )
    session.add(record)
    session.flush()
    return record


def _mark_saved(
    change: FleetChange, record: Import, outcome: ImportOutcome, trail: WriteLog
) -> None:
    outcome.import_id = record.id
    record.status, record.saved_at = ImportStatus.SAVED, datetime.now(UTC)
    record.outcome = outcome.model_dump(mode="json")
    record.content = record.preview = record.progress = None
    store_write_log(change.session, record, trail)
    counts = outcome.model_dump(include={"created", "updated", "unchanged", "skipped"})
    summary = counts | {"table": record.table, "file": record.file_name}
    change.audit("table.import", f"imports/files/{record.id}", None, summary)


def get_import(session: Session, fleet: Fleet, import_id: int, *, lock: bool = False) -> Import:
    record = session.get(Import, import_id, with_for_update=lock, populate_existing=lock)
    if record is None or record.fleet_id != fleet.id:
        raise NotFoundError(f"Fleet {fleet.code} has no import {import_id}.")
    return record


def list_imports(session: Session, fleet: Fleet, page: PageRequest) -> Page[ImportSummary]:
    query = select(Import).filter_by(fleet_id=fleet.id).options(defer(Import.preview))
    present = ImportSummary.model_validate
    return paginate(session, query, Import.id, page, present, newest_first=True)


def upload(
    session: Session, actor: Actor, fleet: Fleet, source: SourceFile, choices: ImportChoices
) -> Import:
    """Keeps the file and has it checked. None of its rows is saved until `confirm`."""
    record = _new(session, actor, fleet, source.name, choices)
    record.content = source.content
    _audit(session, actor, fleet, record, "upload", {"file": source.name})
    return _start(session, actor, fleet, record, ImportStatus.CHECKING)


def choose(
    session: Session, actor: Actor, fleet: Fleet, record: Import, choices: ImportChoices
) -> Import:
    """Here and below, `record` must be locked."""
    _check_waiting(record)
    candidate_layouts(session, fleet, choices)
    record.choices = choices.model_dump(mode="json")
    _audit(session, actor, fleet, record, "choose", choices)
    return _start(session, actor, fleet, record, ImportStatus.CHECKING)


def confirm(
    session: Session, actor: Actor, fleet: Fleet, record: Import, version: int | None
) -> Import:
    if record.status in (ImportStatus.SAVING, ImportStatus.SAVED):
        return record
    _check_waiting(record)
    if record.status is ImportStatus.REFUSED:
        raise ConflictError(f"{record.file_name} has problems. Settle them first.")
    if version not in (None, record.version):
        raise ConflictError("The choices have changed since that preview. Look at it again.")
    if version is None and record.preview:
        # As with a write that has no If-Match, the caller does not say what it has seen.
        record.preview = record.preview | {"log_position": None}
    # As it was previewed, whatever the headings would suggest by now.
    record.choices = record.choices | {"table": record.table}
    record.actor = actor.name
    _audit(session, actor, fleet, record, "confirm", {"file": record.file_name})
    return _start(session, actor, fleet, record, ImportStatus.SAVING)


def discard(session: Session, actor: Actor, fleet: Fleet, record: Import) -> None:
    _check_waiting(record)
    _audit(session, actor, fleet, record, "discard", {"file": record.file_name})
    session.delete(record)


def _check_waiting(record: Import) -> None:
    if not record.status.is_waiting:
        raise ConflictError(f"Import {record.id} is {record.status}, and cannot be changed.")


def _audit(
    session: Session, actor: Actor, fleet: Fleet, record: Import, verb: str, after: Snapshot
) -> None:
    subject = f"fleets/{fleet.code}/imports/files/{record.id}"
    audit(session, actor, f"import.{verb}", subject, after=after, fleet_id=fleet.id)


def _start(
    session: Session, actor: Actor, fleet: Fleet, record: Import, status: ImportStatus
) -> Import:
    record.status, record.progress = status, None
    record.version += 1
    if len(record.content or b"") <= SMALL_FILE_BYTES:
        run_import_step(session, actor, fleet, record)
    else:
        enqueue(
            session,
            RUN_IMPORT,
            queue_name=IMPORT_QUEUE,
            import_id=record.id,
            version=record.version,
            actor=actor.name,
            request=actor.request,
        )
    return record


def run_import_step(
    session: Session, actor: Actor, fleet: Fleet, record: Import, report: Progress = _no_progress
) -> None:
    """Checks or saves, as the status says. Writes to `record` only after the last `report`."""
    saving = record.status is ImportStatus.SAVING
    source = SourceFile(record.file_name, record.content or b"")
    trial = ImportPass(source, ImportChoices.model_validate(record.choices), report)
    seen = Preview.model_validate(record.preview) if saving and record.preview else None
    try:
        trial.read(session, fleet)
        with _attempt(session, actor, fleet, keep=saving) as change:
            position = change.fleet.log_position
            outcome, trail = trial.save(change)
            if seen:
                refuse_if_outdated(change, outcome, seen)
            trial.check_consent()
            report(0.9)
            if saving:
                _mark_saved(change, record, outcome, trail)
                return
    except InputError as error:
        preview = trial.preview(error)
        preview.outdated = isinstance(error, OutdatedPreviewError)
    else:
        preview = trial.preview(outcome)
        preview.log_position = position
    show(record, preview)


def show(record: Import, preview: Preview) -> None:
    record.status = ImportStatus.REFUSED if preview.refusal else ImportStatus.READY
    record.table, record.progress = preview.table, None
    record.preview = preview.model_dump(mode="json")
