from typing import Annotated

from fastapi import APIRouter, Query, Response, UploadFile

from app.database.paging import Page
from app.imports import service
from app.imports.schemas import (
    Confirmation,
    FileType,
    ImportChoices,
    ImportOptions,
    ImportOut,
    ImportOutcome,
    ImportSummary,
    UploadOptions,
)
from app.imports.tables import blank_template, role_for
from app.imports.undoing import undo_import
from app.models.fleets import Fleet
from app.models.imports import Import, TableName
from app.web.access import Maintenance, RequestContext, Viewer
from app.web.files import download, source_of
from app.web.lookups import change_of, fleet_of
from app.web.parameters import Paging, RecordId

router = APIRouter(prefix="/fleets/{fleet}/imports", tags=["Imports"])


def locked_import(call: RequestContext, fleet: Fleet, import_id: int) -> Import:
    return service.get_import(call.session, fleet, import_id, lock=True)


@router.post("/{table}")
def import_table(
    call: Maintenance,
    fleet: str,
    table: TableName,
    file: UploadFile,
    options: Annotated[ImportOptions, Query()],
) -> ImportOutcome:
    """All rows or none; the same file twice changes nothing.

    `aircraft`, `components` and `links` need the engineer role.
    """
    call.require(role_for(table))
    owner = fleet_of(call, fleet)
    return service.import_table(call.session, call.actor, owner, table, source_of(file), options)


@router.get("/{table}/template", response_class=Response)
def get_template(call: Viewer, fleet: str, table: TableName, format: FileType = "csv") -> Response:
    """The table's headings, with no rows."""
    fleet_of(call, fleet)
    return download(*blank_template(table, format))


@router.get("")
def list_imports(call: Viewer, fleet: str, page: Paging) -> Page[ImportSummary]:
    """Newest first."""
    return service.list_imports(call.session, fleet_of(call, fleet), page)


@router.post("", status_code=202)
def upload_for_preview(
    call: Maintenance, fleet: str, file: UploadFile, options: Annotated[UploadOptions, Query()]
) -> ImportOut:
    """Saves no row. Poll the import while it is `checking`, and confirm it once it is `ready`."""
    owner, choices = fleet_of(call, fleet), ImportChoices(**options.model_dump())
    record = service.upload(call.session, call.actor, owner, source_of(file), choices)
    return ImportOut.model_validate(record)


@router.get("/files/{import_id}")
def get_import(call: Viewer, fleet: str, import_id: RecordId) -> ImportOut:
    record = service.get_import(call.session, fleet_of(call, fleet), import_id)
    return ImportOut.model_validate(record)


@router.put("/files/{import_id}/choices", status_code=202)
def choose(call: Maintenance, fleet: str, import_id: RecordId, choices: ImportChoices) -> ImportOut:
    """Checks the file again with these choices in place of the earlier ones."""
    owner = fleet_of(call, fleet)
    record = locked_import(call, owner, import_id)
    service.choose(call.session, call.actor, owner, record, choices)
    return ImportOut.model_validate(record)


@router.post("/files/{import_id}/confirm", status_code=202)
def confirm(
    call: Maintenance, fleet: str, import_id: RecordId, seen: Annotated[Confirmation, Query()]
) -> ImportOut:
    """It ends `saved`, or `refused` if the fleet's records no longer allow it."""
    owner = fleet_of(call, fleet)
    record = locked_import(call, owner, import_id)
    call.require(role_for(record.table))
    service.confirm(call.session, call.actor, owner, record, seen.version)
    return ImportOut.model_validate(record)


@router.post("/files/{import_id}/undo")
def undo(call: Maintenance, fleet: str, import_id: RecordId) -> ImportOut:
    """Reverses all of it. 409, naming the records, if later changes stand in the way."""
    with change_of(call, fleet) as change:
        record = service.get_import(call.session, change.fleet, import_id)
        call.require(role_for(record.table))
        undo_import(change, record)
    return ImportOut.model_validate(record)


@router.delete("/files/{import_id}", status_code=204)
def discard(call: Maintenance, fleet: str, import_id: RecordId) -> None:
    """Drops a file that was never confirmed."""
    owner = fleet_of(call, fleet)
    service.discard(call.session, call.actor, owner, locked_import(call, owner, import_id))
