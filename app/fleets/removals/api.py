from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from app.accounts.access import Call, Maintenance, Viewer
from app.database.paging import Page
from app.fleets.addressing import change_of, fleet_of
from app.fleets.removals import service
from app.fleets.removals.schemas import (
    FailureIn,
    FailurePatch,
    RemovalFilter,
    RemovalIn,
    RemovalOut,
    RemovalPatch,
    SavedRemoval,
)
from app.fleets.removals.service import FAILURE_KINDS, REMOVAL_KINDS
from app.lifedata.log import EntryKind
from app.web.parameters import RecordId

router = APIRouter(prefix="/fleets/{fleet}", tags=["Removals and failures"])

Wanted = Annotated[RemovalFilter, Query()]
_REPEATS: dict[int | str, dict[str, Any]] = {
    200: {"model": SavedRemoval, "description": "That `external_id` is already on record."},
    409: {"description": "That `external_id` is on record with other content."},
}


def _log(call: Call, fleet: str, given: FailureIn, response: Response) -> SavedRemoval:
    with change_of(call, fleet) as change:
        saved, is_new = service.log_removal(change, given)
    response.status_code = 201 if is_new else 200
    return saved


def _amend(
    call: Call, fleet: str, record_id: int, kinds: tuple[EntryKind, ...], patch: FailurePatch
) -> SavedRemoval:
    with change_of(call, fleet) as change:
        removal = service.get_removal(call.session, change.fleet, record_id, kinds)
        return service.amend_removal(change, removal, patch)


@router.post("/removals", status_code=201, responses=_REPEATS)
def log_removal(
    call: Maintenance, fleet: str, given: RemovalIn, response: Response
) -> SavedRemoval:
    return _log(call, fleet, given, response)


@router.get("/removals")
def list_removals(call: Viewer, fleet: str, wanted: Wanted) -> Page[RemovalOut]:
    return service.list_removals(call.session, fleet_of(call, fleet), wanted, REMOVAL_KINDS)


@router.get("/removals/{removal_id}")
def get_removal(call: Viewer, fleet: str, removal_id: RecordId) -> RemovalOut:
    found = service.get_removal(call.session, fleet_of(call, fleet), removal_id, REMOVAL_KINDS)
    return RemovalOut.model_validate(found)


@router.patch("/removals/{removal_id}")
def amend_removal(
    call: Maintenance, fleet: str, removal_id: RecordId, patch: RemovalPatch
) -> SavedRemoval:
    """Records the shop finding, corrects a field, or voids the removal."""
    return _amend(call, fleet, removal_id, REMOVAL_KINDS, patch)


@router.post("/failures", status_code=201, responses=_REPEATS)
def log_failure(
    call: Maintenance, fleet: str, given: FailureIn, response: Response
) -> SavedRemoval:
    """A failure with no removal. It counts as confirmed and as unscheduled."""
    return _log(call, fleet, given, response)


@router.get("/failures")
def list_failures(call: Viewer, fleet: str, wanted: Wanted) -> Page[RemovalOut]:
    return service.list_removals(call.session, fleet_of(call, fleet), wanted, FAILURE_KINDS)


@router.patch("/failures/{failure_id}")
def amend_failure(
    call: Maintenance, fleet: str, failure_id: RecordId, patch: FailurePatch
) -> SavedRemoval:
    return _amend(call, fleet, failure_id, FAILURE_KINDS, patch)
