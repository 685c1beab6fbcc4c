"""One removal at a time: by form or by request. Tables are in `importing`."""

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from app.database.paging import Page, paginate
from app.errors import ConflictError, InputError, NotFoundError
from app.fleets.aircraft.service import get_aircraft
from app.fleets.components.service import get_component
from app.fleets.models import Fleet
from app.fleets.removals.checking import Checker, Content
from app.fleets.removals.models import Removal
from app.fleets.removals.schemas import (
    FailureIn,
    FailurePatch,
    RemovalCriteria,
    RemovalFilter,
    RemovalOut,
    SavedRemoval,
)
from app.fleets.saving import Batch, stated
from app.lifedata.log import EntryKind
from app.monitoring.changes import FleetChange
from app.wording import listed

REMOVAL_KINDS = (EntryKind.SCHEDULED, EntryKind.UNSCHEDULED)
FAILURE_KINDS = (EntryKind.FAILURE,)
ALL_KINDS = REMOVAL_KINDS + FAILURE_KINDS


def new_batch(change: FleetChange) -> Batch[Removal]:
    return Batch(change, "removal", lambda r: f"removals/{r.id}", RemovalOut.model_validate)


def note_effect(change: FleetChange, checker: Checker, content: Content) -> None:
    """Hours past the last reading add to the fleet's, and so move every component's rate."""
    change.components.add(content.component.id)
    change.hours |= checker.may_extend_hours(content)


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
    query = select(Removal).filter_by(fleet_id=fleet.id, external_id=external_id)
    removal = session.scalar(query.where(Removal.kind.in_(kinds)))
    if removal is None:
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


def log_removal(
    change: FleetChange, given: FailureIn, form_key: str | None = None
) -> tuple[SavedRemoval, bool]:
    """Also returns whether it is new: a repeat gives back the first one."""
    checker = Checker(change.session, change.fleet, {given.aircraft})
    content = checker.resolve(dict(given))
    if first := _first_sending(change, given.external_id, form_key, content):
        return _saved(first, []), False
    warnings = checker.check(content)
    batch = new_batch(change)
    removal = batch.create(
        Removal(
            fleet_id=change.fleet.id,
            external_id=given.external_id,
            sent_digest=content.digest,
            # With the digest: a form reached by the back button and altered is a new removal.
            form_key=form_key and form_key + content.digest,
            **content.values(),
        )
    )
    batch.finish()
    note_effect(change, checker, content)
    return _saved(removal, warnings + _likely_duplicates(change.session, removal)), True


def _first_sending(
    change: FleetChange, external_id: str | None, form_key: str | None, content: Content
) -> Removal | None:
    query = select(Removal).filter_by(fleet_id=change.fleet.id)
    if external_id is None:
        key = form_key and form_key + content.digest
        return change.session.scalar(query.filter_by(form_key=key)) if key else None
    first = change.session.scalar(query.filter_by(external_id=external_id))
    if first and first.sent_digest != content.digest and Content.of(first) != content:
        differing = [name for name, new in content.values().items() if getattr(first, name) != new]
        raise ConflictError(
            f"{external_id} is already on record as number {first.id}, with a different "
            f"{listed(differing)}. Amend that record instead."
        )
    return first


def _likely_duplicates(session: Session, removal: Removal) -> list[str]:
    twins = select(Removal.id).filter_by(
        aircraft_id=removal.aircraft_id,
        component_id=removal.component_id,
        position=removal.position,
        date=removal.date,
        void_reason=None,
    )
    return [
        f"Record {twin} is for the same unit on the same day. Void one if they are one event."
        for twin in session.scalars(twins.where(Removal.id != removal.id).limit(1))
    ]


def doubts_about(session: Session, fleet: Fleet, removal: Removal) -> list[str]:
    if removal.void_reason:
        return []
    try:
        doubts = Checker(session, fleet, {removal.aircraft.registration}).check(Content.of(removal))
    except InputError as error:
        doubts = [problem.message for problem in error.problems]
    return doubts + _likely_duplicates(session, removal)


def with_doubts(session: Session, fleet: Fleet, removal: Removal) -> SavedRemoval:
    return _saved(removal, doubts_about(session, fleet, removal))


def amend_removal(change: FleetChange, removal: Removal, patch: FailurePatch) -> SavedRemoval:
    before = Content.of(removal)
    values = dict(RemovalOut.model_validate(removal)) | stated(patch)
    if patch.component and patch.component.lower() != removal.component.code.lower():
        values["part_number"] = patch.part_number
    checker = Checker(
        change.session, change.fleet, {values["aircraft"], before.aircraft.registration}
    )
    content = checker.resolve(values)
    # A finding or a voiding must go through even if later readings have put the hours in doubt.
    moved = any(
        getattr(before, name) != getattr(content, name)
        for name in ("aircraft", "date", "aircraft_hours")
    )
    warnings = checker.check(content) if moved else []
    batch = new_batch(change)
    was_void = removal.void_reason is not None
    if batch.update(removal, content.values() | {"void_reason": values["void_reason"]}):
        change.components |= {before.component.id, content.component.id}
        if moved or was_void != (removal.void_reason is not None):
            note_effect(change, checker, before)
            note_effect(change, checker, content)
    batch.finish()
    return _saved(removal, warnings)
