from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from app.changes.batches import BatchResult, Items
from app.changes.overwrites import Consent
from app.core.lifedata.log import EntryKind
from app.database.paging import Page
from app.fleets.removals import batches, service
from app.fleets.removals.schemas import (
    FailureIn,
    FailureItem,
    FailurePatch,
    FindingItem,
    RemovalFilter,
    RemovalIn,
    RemovalItem,
    RemovalOut,
    RemovalPatch,
    SavedRemoval,
)
from app.fleets.removals.service import FAILURE_KINDS, REMOVAL_KINDS
from app.models.fleets import Fleet
from app.models.removals import Removal
from app.web.access import Maintenance, RequestContext, Viewer
from app.web.lookups import change_of, fleet_of
from app.web.parameters import RecordId

router = APIRouter(prefix="/fleets/{fleet}", tags=["Removals and failures"])

Wanted = Annotated[RemovalFilter, Query()]
Consented = Annotated[Consent, Query()]
_REPEATS: dict[int | str, dict[str, Any]] = {
    200: {"model": SavedRemoval, "description": "That `external_id` is already on record."},
    409: {"description": "That `external_id` is on record with other content."},
}


def _log(ctx: RequestContext, fleet: str, given: FailureIn, response: Response) -> SavedRemoval:
    with change_of(ctx, fleet) as change:
        saved, is_new = service.log_removal(change, given)
    if not is_new:
        response.status_code = 200
    return saved


def _find(
    ctx: RequestContext, fleet: Fleet, key: int | str, kinds: tuple[EntryKind, ...]
) -> Removal:
    if isinstance(key, str):
        return service.get_by_external_id(ctx.session, fleet, key, kinds)
    return service.get_removal(ctx.session, fleet, key, kinds)


def _read(
    ctx: RequestContext, fleet: str, key: int | str, kinds: tuple[EntryKind, ...]
) -> SavedRemoval:
    fleet_record = fleet_of(ctx, fleet)
    return service.with_warnings(ctx.session, fleet_record, _find(ctx, fleet_record, key, kinds))


def _amend(
    ctx: RequestContext,
    fleet: str,
    key: int | str,
    kinds: tuple[EntryKind, ...],
    patch: FailurePatch,
) -> SavedRemoval:
    with change_of(ctx, fleet) as change:
        return service.amend_removal(change, _find(ctx, change.fleet, key, kinds), patch)


@router.post("/removals", status_code=201, responses=_REPEATS)
def log_removal(ctx: Maintenance, fleet: str, given: RemovalIn, response: Response) -> SavedRemoval:
    return _log(ctx, fleet, given, response)


@router.get("/removals")
def list_removals(ctx: Viewer, fleet: str, wanted: Wanted) -> Page[RemovalOut]:
    return service.list_removals(ctx.session, fleet_of(ctx, fleet), wanted, REMOVAL_KINDS)


@router.get("/removals/{removal_id}")
def get_removal(ctx: Viewer, fleet: str, removal_id: RecordId) -> SavedRemoval:
    return _read(ctx, fleet, removal_id, REMOVAL_KINDS)


@router.patch("/removals/{removal_id}")
def amend_removal(
    ctx: Maintenance, fleet: str, removal_id: RecordId, patch: RemovalPatch
) -> SavedRemoval:
    """Record the shop finding, correct a field, or void the removal."""
    return _amend(ctx, fleet, removal_id, REMOVAL_KINDS, patch)


@router.get("/removals/by-external-id/{external_id:path}")
def get_removal_by_external_id(ctx: Viewer, fleet: str, external_id: str) -> SavedRemoval:
    return _read(ctx, fleet, external_id, REMOVAL_KINDS)


@router.patch("/removals/by-external-id/{external_id:path}")
def amend_removal_by_external_id(
    ctx: Maintenance, fleet: str, external_id: str, patch: RemovalPatch
) -> SavedRemoval:
    """Amend a removal. Giving `void_reason` voids it."""
    return _amend(ctx, fleet, external_id, REMOVAL_KINDS, patch)


@router.post("/removals/batch")
def upsert_removals(
    ctx: Maintenance, fleet: str, given: Items[RemovalItem], consent: Consented
) -> BatchResult:
    """Create or update by `external_id`, all or none. A null or missing field erases nothing.

    An item that would move a record or undo an amendment needs consent.
    """
    with change_of(ctx, fleet) as change:
        return batches.upsert_removals(change, given.items, consent)


@router.post("/findings/batch")
def record_findings(
    ctx: Maintenance, fleet: str, given: Items[FindingItem], consent: Consented
) -> BatchResult:
    """Record shop findings of logged removals, all or none. `pending` never replaces a finding."""
    with change_of(ctx, fleet) as change:
        return batches.record_findings(change, given.items, consent)


@router.post("/failures", status_code=201, responses=_REPEATS)
def log_failure(ctx: Maintenance, fleet: str, given: FailureIn, response: Response) -> SavedRemoval:
    """Log a failure with no removal. It counts as confirmed and as unscheduled."""
    return _log(ctx, fleet, given, response)


@router.get("/failures")
def list_failures(ctx: Viewer, fleet: str, wanted: Wanted) -> Page[RemovalOut]:
    return service.list_removals(ctx.session, fleet_of(ctx, fleet), wanted, FAILURE_KINDS)


@router.get("/failures/{failure_id}")
def get_failure(ctx: Viewer, fleet: str, failure_id: RecordId) -> SavedRemoval:
    return _read(ctx, fleet, failure_id, FAILURE_KINDS)


@router.patch("/failures/{failure_id}")
def amend_failure(
    ctx: Maintenance, fleet: str, failure_id: RecordId, patch: FailurePatch
) -> SavedRemoval:
    return _amend(ctx, fleet, failure_id, FAILURE_KINDS, patch)


@router.get("/failures/by-external-id/{external_id:path}")
def get_failure_by_external_id(ctx: Viewer, fleet: str, external_id: str) -> SavedRemoval:
    return _read(ctx, fleet, external_id, FAILURE_KINDS)


@router.patch("/failures/by-external-id/{external_id:path}")
def amend_failure_by_external_id(
    ctx: Maintenance, fleet: str, external_id: str, patch: FailurePatch
) -> SavedRemoval:
    return _amend(ctx, fleet, external_id, FAILURE_KINDS, patch)


@router.post("/failures/batch")
def upsert_failures(
    ctx: Maintenance, fleet: str, given: Items[FailureItem], consent: Consented
) -> BatchResult:
    with change_of(ctx, fleet) as change:
        return batches.upsert_removals(change, given.items, consent)
