"""Batches of removals, failures and findings, each known by its external id."""

from collections.abc import Sequence

from sqlalchemy import Select, select

from app.changes.batches import BatchResult, problems_by_item, status_of
from app.changes.overwrites import Consent, require_consent
from app.changes.saving import SaveOutcome
from app.changes.unit_of_work import FleetChange
from app.core.lifedata.log import EntryKind
from app.fleets.removals.importing import RemovalUpdater, save_removals, stays_void
from app.fleets.removals.schemas import FailureItem, FindingItem, RemovalItem, RemovalOut
from app.fleets.removals.service import new_batch
from app.kit.errors import FieldError
from app.models.removals import Removal

Identified = Sequence[RemovalItem | FailureItem | FindingItem]


def upsert_removals(
    change: FleetChange, items: Sequence[RemovalItem | FailureItem], consent: Consent
) -> BatchResult:
    before = _on_record(change, items)
    with problems_by_item():
        outcome = save_removals(change, list(enumerate(items, 1)), consent)
        require_consent(outcome.overwrites, consent)
    return _result(items, before, _on_record(change, items), outcome)


def record_findings(
    change: FleetChange, items: Sequence[FindingItem], consent: Consent
) -> BatchResult:
    before = _on_record(change, items)
    stored = {found.external_id: found for found in change.session.scalars(_named(change, items))}
    batch = new_batch(change)
    reviser = RemovalUpdater(batch, consent)
    for number, given in enumerate(items, 1):
        with batch.row(number):
            batch.claim(given.external_id, given, "external_id")
            removal = stored.get(given.external_id)
            if removal is None or removal.kind is EntryKind.FAILURE:
                raise FieldError("external_id", f"no removal is on record as {given.external_id}")
            if removal.void_reason:
                batch.warn(stays_void(removal.id, removal.void_reason))
            if reviser.revise(removal, {"finding": given.finding}, number):
                change.components.add(removal.component_id)
    with problems_by_item():
        outcome = batch.finish()
        outcome.overwrites = reviser.overwrites
        require_consent(outcome.overwrites, consent)
    return _result(items, before, _on_record(change, items), outcome)


def _named(change: FleetChange, items: Identified) -> Select[Removal]:
    query = select(Removal).filter_by(fleet_id=change.fleet.id)
    return query.where(Removal.external_id.in_({item.external_id for item in items}))


def _on_record(change: FleetChange, items: Identified) -> dict[str | None, RemovalOut]:
    found = change.session.scalars(_named(change, items).execution_options(populate_existing=True))
    return {removal.external_id: RemovalOut.model_validate(removal) for removal in found}


def _result(
    items: Identified,
    before: dict[str | None, RemovalOut],
    after: dict[str | None, RemovalOut],
    outcome: SaveOutcome,
) -> BatchResult:
    keys = [item.external_id for item in items]
    saved = ((after[key].id, key, status_of(before.get(key), after[key])) for key in keys)
    result = BatchResult.of(saved, outcome.warnings)
    result.overwrites = outcome.overwrites
    return result
