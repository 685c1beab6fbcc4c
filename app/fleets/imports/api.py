from typing import Annotated

from fastapi import APIRouter, Query, UploadFile

from app.accounts.access import Maintenance
from app.fleets.addressing import fleet_of
from app.fleets.imports import service
from app.fleets.imports.schemas import ImportOptions, TableName
from app.fleets.saving import Outcome
from app.web.files import source_of

router = APIRouter(tags=["Imports"])


@router.post("/fleets/{fleet}/imports/{table}")
def import_table(
    call: Maintenance,
    fleet: str,
    table: TableName,
    file: UploadFile,
    options: Annotated[ImportOptions, Query()],
) -> Outcome:
    """All rows or none; the same file twice changes nothing.

    `aircraft`, `components` and `links` need the engineer role.
    """
    call.require(service.IMPORTERS[table].role)
    owner = fleet_of(call, fleet)
    return service.import_table(call.session, call.actor, owner, table, source_of(file), options)
