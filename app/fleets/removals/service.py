"""One removal at a time: by form or by request. Tables are in `importing`."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Select, Text, any_, bindparam, func, select
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Session, aliased

from app.changes.saving import Batch, fields_set
from app.changes.unit_of_work import FleetChange
from app.core.caveats import CaveatKind
from app.core.lifedata.log import EntryKind, Finding
from app.core.wording import listed
from app.database.bulk import among_ids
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
from app.fleets.removals.validation import Content, RemovalValidator
from app.kit.errors import ConflictError, CutwatchError, NotFoundError
from app.models.fleets import Fleet
from app.models.removals import Removal

REMOVAL_KINDS = (EntryKind.SCHEDULED, EntryKind.UNSCHEDULED)
FAILURE_KINDS = (EntryKind.FAILURE,)
ALL_KINDS = REMOVAL_KINDS + FAILURE_KINDS

SAME_UNIT_AND_DAY = CaveatKind("same_unit_and_day", "Two records may be one event")

_OF_FLEET = select(Removal).filter_by(fleet_id=bindparam("fleet"))
_BY_EXTERNAL_IDS = _OF_FLEET.where(
    Removal.external_id == any_(bindparam("keys", type_=ARRAY(Text)))
)
_BY_FORM_KEY = _OF_FLEET.filter_by(form_key=bindparam("key"))
_other = aliased(Removal)
_TWIN = select(func.min(_other.id)).where(
    (_other.aircraft_id == Removal.aircraft_id) & (_other.date == Removal.date),
    _other.component_id == Removal.component_id,
    _other.position.is_not_distinct_from(Removal.position),
    _other.void_reason.is_(None) & (_other.id != Removal.id),
)
_TWINS = select(Removal.id, _TWIN.scalar_subquery()).where(among_ids(Removal.id))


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
    removal = session.scalar(_BY_EXTERNAL_IDS, {"fleet": fleet.id, "keys": [external_id]})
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


def _saved(removal: Removal, warnings: list[str]) -> SavedRemoval:
    return SavedRemoval(**dict(RemovalOut.model_validate(removal)), warnings=warnings)


def log_removal(change: FleetChange, given: FailureIn, form_key: str | None = None) -> Logged:
    [outcome] = log_removals(change, [given], form_key)
    if isinstance(outcome, CutwatchError):
        raise outcome
    return outcome


def log_removals(
    change: FleetChange, given: Sequence[FailureIn], form_key: str | None = None
) -> list[Logged | CutwatchError]:
    """Each stands alone: one that is refused gives its error, and the others are written."""
    session, keys = change.session, [each.external_id for each in given if each.external_id]
    if len(set(keys)) < len(keys):
        return [outcome for each in given for outcome in log_removals(change, [each])]
    known = session.scalars(_BY_EXTERNAL_IDS, {"fleet": change.fleet.id, "keys": keys})
    sent_before = {removal.external_id: removal for removal in known}
    checker = RemovalValidator(session, change.fleet, [vars(each) for each in given])
    batch, outcomes, new = new_batch(change), dict[int, Logged | CutwatchError](), {}
    for number, each in enumerate(given):
        try:
            content = checker.resolve(dict(each))
            # With the digest: a form reached by the back button and altered is a new removal.
            key = form_key and form_key + content.digest
            first = sent_before.get(each.external_id)
            if key and each.external_id is None:
                first = session.scalar(_BY_FORM_KEY, {"fleet": change.fleet.id, "key": key})
            if first:
                outcomes[number] = _repeat_of(first, content, each.work_order)
                continue
            warnings = checker.check(content)
        except CutwatchError as error:
            outcomes[number] = error
            continue
        facts = {"external_id": each.external_id, "sent_digest": content.digest, "form_key": key}
        removal = Removal(
            fleet_id=change.fleet.id, work_order=each.work_order, **facts, **content.values()
        )
        new[number] = batch.create(removal), warnings
        checker.note_effect(change, content)
    batch.finish()
    twins = _likely_duplicates(session, [removal for removal, _ in new.values()])
    for number, (removal, warnings) in new.items():
        outcomes[number] = Logged(_saved(removal, warnings + twins[removal.id]), is_new=True)
    return [outcomes[number] for number in range(len(given))]


def _repeat_of(first: Removal, content: Content, work_order: str | None) -> Logged:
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


def _likely_duplicates(session: Session, removals: Sequence[Removal]) -> dict[int, list[str]]:
    warning = "Record {} is for the same unit on the same day. Void one if they are one event."
    found = session.connection().execute(_TWINS, {"ids": [each.id for each in removals]})
    return {
        own: [str(SAME_UNIT_AND_DAY(warning.format(twin)))] if twin else [] for own, twin in found
    }


def removal_warnings(session: Session, fleet: Fleet, removal: Removal) -> list[str]:
    if removal.void_reason:
        return []
    checker = RemovalValidator(session, fleet, [{"aircraft": removal.aircraft.registration}])
    return checker.remarks_on(removal) + _likely_duplicates(session, [removal])[removal.id]


def with_warnings(session: Session, fleet: Fleet, removal: Removal) -> SavedRemoval:
    return _saved(removal, removal_warnings(session, fleet, removal))


def no_longer_pending(removal: Removal, new_kind: str) -> bool:
    """Return whether it turns scheduled. Only an unscheduled removal is pending by default."""
    turns_scheduled = removal.kind is EntryKind.UNSCHEDULED and new_kind == EntryKind.SCHEDULED
    return turns_scheduled and removal.finding is Finding.PENDING


def amend_removal(change: FleetChange, removal: Removal, patch: FailurePatch) -> SavedRemoval:
    before = Content.of(removal)
    values = dict(RemovalOut.model_validate(removal)) | fields_set(patch)
    if patch.component and patch.component.lower() != removal.component.code.lower():
        values["part_number"] = patch.part_number
    if "finding" not in patch.model_fields_set and no_longer_pending(removal, values["kind"]):
        values["finding"] = None
    checker = RemovalValidator(
        change.session, change.fleet, [values, {"aircraft": before.aircraft.registration}]
    )
    content = checker.resolve(values)
    # A finding or a voiding must go through even if later readings have put the hours in doubt.
    moved = content.is_moved_from(before)
    was_void, is_void = removal.void_reason is not None, values["void_reason"] is not None
    needs_check = (moved or was_void) and not is_void
    warnings = checker.check(content, replacing=removal.id) if needs_check else []
    batch = new_batch(change)
    news = content.values() | {name: values[name] for name in ("void_reason", "work_order")}
    amended = {name for name, new in news.items() if getattr(removal, name) != new}
    if batch.update(removal, news):
        removal.amended_fields = sorted(amended.union(removal.amended_fields))
        change.components |= {before.component.id, content.component.id}
        if moved or was_void != is_void:
            checker.note_effect(change, before)
            checker.note_effect(change, content)
    batch.finish()
    return _saved(removal, warnings)
