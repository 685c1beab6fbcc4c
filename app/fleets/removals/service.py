"""Logs, amends and finds removals one at a time. Tables and batches are in `importing`."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Select, bindparam, func, select
from sqlalchemy.orm import Session

from app.changes.saving import Batch, fields_set
from app.changes.unit_of_work import FleetChange
from app.core.caveats import CaveatKind
from app.core.lifedata.log import EntryKind, Finding
from app.core.wording import listed
from app.database.paging import Page, paginate
from app.fleets.aircraft.service import get_aircraft
from app.fleets.components.service import get_component
from app.fleets.removals.schemas import (
    FailureIn,
    FailurePatch,
    RemovalCriteria,
    RemovalFilter,
    RemovalOut,
    SavedRemoval,
)
from app.fleets.removals.validation import Content, RemovalValidator, stored_warnings
from app.kit.errors import ConflictError, FieldError, NotFoundError, Problem
from app.models.fleets import Fleet
from app.models.removals import Removal

REMOVAL_KINDS = (EntryKind.SCHEDULED, EntryKind.UNSCHEDULED)
FAILURE_KINDS = (EntryKind.FAILURE,)
ALL_KINDS = REMOVAL_KINDS + FAILURE_KINDS

SAME_UNIT_AND_DAY = CaveatKind("same_unit_and_day", "Two records may be one event")

_OF_FLEET = select(Removal).filter_by(fleet_id=bindparam("fleet"))
_BY_FORM_KEY = _OF_FLEET.filter_by(form_key=bindparam("key"))


_BY_EXTERNAL_ID = _OF_FLEET.filter_by(external_id=bindparam("key"))
_SAME_UNIT_AND_DAY = select(func.min(Removal.id)).where(
    Removal.aircraft_id == bindparam("aircraft"),
    Removal.date == bindparam("date"),
    Removal.component_id == bindparam("component"),
    Removal.position.is_not_distinct_from(bindparam("position")),
    Removal.void_reason.is_(None),
    Removal.id != bindparam("own"),
)


class Logged(NamedTuple):
    removal: SavedRemoval
    # A repeat gives back the first one.
    is_new: bool


def new_batch(change: FleetChange) -> Batch[Removal]:
    return Batch(change, "removal", lambda r: f"removals/{r.id}", RemovalOut.model_validate)


def get_removal(
    session: Session, fleet: Fleet, removal_id: int, kinds: tuple[EntryKind, ...] = ALL_KINDS
) -> Removal:
    removal = session.get(Removal, removal_id)
    if removal is None or removal.fleet_id != fleet.id or removal.kind not in kinds:
        noun = "failure" if kinds == FAILURE_KINDS else "removal"
        raise NotFoundError(f"Fleet {fleet.code} has no {noun} {removal_id}.")
    return removal


def get_by_external_id(
    session: Session, fleet: Fleet, external_id: str, kinds: tuple[EntryKind, ...]
) -> Removal:
    removal = session.scalar(_BY_EXTERNAL_ID, {"fleet": fleet.id, "key": external_id})
    if removal is None or removal.kind not in kinds:
        noun = "failure" if kinds == FAILURE_KINDS else "removal"
        raise NotFoundError(f"Fleet {fleet.code} has no {noun} with the external id {external_id}.")
    return removal


def matching_removals(
    session: Session, fleet: Fleet, wanted: RemovalCriteria, kinds: tuple[EntryKind, ...]
) -> Select[Removal]:
    exact = wanted.model_dump(include={"kind", "finding", "external_id"}, exclude_none=True)
    query = select(Removal).filter_by(fleet_id=fleet.id, **exact).where(Removal.kind.in_(kinds))
    if wanted.aircraft:
        query = query.filter_by(aircraft_id=get_aircraft(session, fleet, wanted.aircraft).id)
    if wanted.component:
        query = query.filter_by(component_id=get_component(session, fleet, wanted.component).id)
    if wanted.part_number:
        query = query.where(func.lower(Removal.part_number) == func.lower(wanted.part_number))
    if wanted.work_order:
        query = query.where(func.lower(Removal.work_order) == func.lower(wanted.work_order))
    if wanted.since:
        query = query.where(Removal.date >= wanted.since)
    if wanted.until:
        query = query.where(Removal.date <= wanted.until)
    if wanted.void:
        query = query.where(Removal.void_reason.is_not(None))
    elif wanted.void is False or wanted.finding:
        query = query.filter_by(void_reason=None)
    return query


def list_removals(
    session: Session,
    fleet: Fleet,
    wanted: RemovalFilter,
    kinds: tuple[EntryKind, ...],
    *,
    newest_first: bool = False,
) -> Page[RemovalOut]:
    query = matching_removals(session, fleet, wanted, kinds)
    present = RemovalOut.model_validate
    return paginate(session, query, Removal.id, wanted, present, newest_first=newest_first)


def log_removal(change: FleetChange, given: FailureIn, form_key: str | None = None) -> Logged:
    """Check and store one removal or failure, and note the trees that it makes stale.

    A repeat, known by its external id or else by `form_key`, returns the first record.
    """
    session, fleet = change.session, change.fleet
    validator = RemovalValidator(change, [vars(given)])
    content = validator.resolve(vars(given))
    digest = content.digest
    # With the digest: a form reached by the back button and altered is a new removal.
    form_key = form_key and form_key + digest
    if key := given.external_id or form_key:
        query = _BY_EXTERNAL_ID if given.external_id else _BY_FORM_KEY
        if first := session.scalar(query, {"fleet": fleet.id, "key": key}):
            return _repeat_of(first, content, given.work_order)

    warnings = [each.message for each in validator.check(content)]
    validator.note_effect(content)
    _refuse_first(validator.finish())

    removal = Removal(
        fleet_id=fleet.id,
        external_id=given.external_id,
        work_order=given.work_order,
        sent_digest=digest,
        form_key=form_key,
        **content.values(),
    )
    batch = new_batch(change)
    batch.create(removal)
    batch.finish()
    return Logged(_saved(removal, warnings + _duplicate_warnings(session, removal)), is_new=True)


def removal_warnings(session: Session, fleet: Fleet, removal: Removal) -> list[str]:
    if removal.void_reason:
        return []
    return stored_warnings(session, fleet, removal) + _duplicate_warnings(session, removal)


def with_warnings(session: Session, fleet: Fleet, removal: Removal) -> SavedRemoval:
    return _saved(removal, removal_warnings(session, fleet, removal))


def no_longer_pending(removal: Removal, new_kind: str) -> bool:
    """Return whether a pending removal becomes scheduled, and so loses its default finding."""
    turns_scheduled = removal.kind is EntryKind.UNSCHEDULED and new_kind == EntryKind.SCHEDULED
    return turns_scheduled and removal.finding is Finding.PENDING


def amend_removal(change: FleetChange, removal: Removal, patch: FailurePatch) -> SavedRemoval:
    """Correct, void or restore a removal, and record which fields a person has amended."""
    before = Content.of(removal)
    values = dict(RemovalOut.model_validate(removal)) | fields_set(patch)
    if patch.component and patch.component.lower() != removal.component.code.lower():
        values["part_number"] = patch.part_number
    if "finding" not in patch.model_fields_set and no_longer_pending(removal, values["kind"]):
        values["finding"] = None
    validator = RemovalValidator(change, [values])
    content = validator.resolve(values)
    # A finding or a voiding must go through even if later readings have put the hours in doubt.
    moved = content.is_moved_from(before)
    was_void, is_void = removal.void_reason is not None, values["void_reason"] is not None
    needs_check = (moved or was_void) and not is_void
    warnings = validator.check(content, replacing=removal.id) if needs_check else []
    if moved or was_void != is_void:
        validator.note_effect(before)
        validator.note_effect(content)
    _refuse_first(validator.finish())
    batch = new_batch(change)
    new_values = content.values() | {name: values[name] for name in ("void_reason", "work_order")}
    amended = {name for name, new in new_values.items() if getattr(removal, name) != new}
    if batch.update(removal, new_values):
        removal.amended_fields = sorted(amended.union(removal.amended_fields))
        change.components |= {before.component.id, content.component.id}
    batch.finish()
    return _saved(removal, [each.message for each in warnings])


def _refuse_first(problems: Sequence[Problem]) -> None:
    if problems:
        raise FieldError(problems[0].column or "aircraft_hours", problems[0].message)


def _repeat_of(first: Removal, content: Content, work_order: str | None) -> Logged:
    """Return the first record, or refuse a repeat that says something else."""
    differing = []
    if first.sent_digest != content.digest:
        differing = [name for name, new in content.values().items() if getattr(first, name) != new]
    if work_order not in (None, first.work_order) and "work_order" not in first.amended_fields:
        differing.append("work_order")
    if differing:
        raise ConflictError(
            f"{first.external_id or 'This'} is already on record as number {first.id}, with a "
            f"different {listed(differing)}. Amend that record instead."
        )
    return Logged(_saved(first, []), is_new=False)


def _duplicate_warnings(session: Session, removal: Removal) -> list[str]:
    unit = {"aircraft": removal.aircraft_id, "component": removal.component_id}
    asked = unit | {"position": removal.position, "date": removal.date, "own": removal.id}
    if other := session.connection().scalar(_SAME_UNIT_AND_DAY, asked):
        text = "Record {} is for the same unit on the same day. Void one if they are one event."
        return [SAME_UNIT_AND_DAY(text.format(other)).message]
    return []


def _saved(removal: Removal, warnings: list[str]) -> SavedRemoval:
    return SavedRemoval(**dict(RemovalOut.model_validate(removal)), warnings=warnings)
