"""Undoes an import: all of its writes, or none."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from sqlalchemy import BigInteger, Select, Table, Text, func, insert, literal, select, update
from sqlalchemy.dialects.postgresql import ARRAY, JSONB
from sqlalchemy.orm import Session

from app.changes.saving import WriteLog, audit_all
from app.changes.unit_of_work import FleetChange
from app.core.wording import listed
from app.database.base import Base
from app.database.bulk import among
from app.fleets.aircraft.hours_checks import keeping_hours_possible
from app.fleets.aircraft.service import all_aircraft
from app.imports.tables import IMPORTERS, Stored
from app.kit.errors import ConflictError
from app.models.aircraft import Aircraft, Reading
from app.models.components import Component
from app.models.conditions import FailureCondition
from app.models.imports import Import, ImportStatus, ImportWrite
from app.models.links import Link
from app.models.removals import Removal
from app.trees.schemas import TreeFacts
from app.trees.service import all_trees

_BATCH_SIZE = 5000


def _stored(record: Import) -> Stored:
    assert record.table
    return IMPORTERS[record.table].stored


def _columns(model: Any) -> Any:
    """Return SQL for a record as JSON, without the columns that change when a file is re-sent."""
    whole = func.to_jsonb(model.__table__.table_valued(), type_=JSONB)
    bookkeeping = literal(["sent_digest", "amended_fields"], ARRAY(Text))
    return whole.op("-", return_type=JSONB)(bookkeeping)


def store_write_log(session: Session, record: Import, write_log: WriteLog) -> None:
    """Store each written record as it was before and after the import, for an undo."""
    model = _stored(record).model
    record.kept_ids = write_log.kept_ids
    session.flush()
    ids = literal([write.record_id for write in write_log.writes], ARRAY(BigInteger))
    befores = literal([write.before for write in write_log.writes], ARRAY(JSONB(none_as_null=True)))
    writes = func.unnest(ids, befores).table_valued("id", "before").render_derived()
    rows = select(literal(record.id), model.id, writes.c.before, _columns(model))
    session.execute(
        insert(ImportWrite).from_select(
            ["import_id", "record_id", "before", "after"],
            rows.join_from(writes, model, model.id == writes.c.id),
        )
    )


def undo_import(change: FleetChange, record: Import) -> None:
    session = change.session
    session.refresh(record)
    if not record.can_be_undone:
        raise ConflictError(f"Import {record.id} has nothing to undo: it is {record.status}.")
    stored = _stored(record)
    _refuse(
        record,
        [
            *_changed_since(session, record, stored),
            *_shared_with_later_imports(session, record, stored),
            *_dependants(session, record, stored),
        ],
    )
    already = set(_contradictions(change))
    query = select(ImportWrite.record_id).filter_by(import_id=record.id)
    ids = session.scalars(query.order_by(ImportWrite.record_id)).all()
    bears_on_hours = stored.model in (Aircraft, Reading, Removal)
    aircraft = all_aircraft(session, change.fleet) if bears_on_hours else []
    with (
        session.begin_nested(),
        _auditing_trees(change, stored),
        keeping_hours_possible(session, aircraft, partial(_refuse, record)),
    ):
        for start in range(0, len(ids), _BATCH_SIZE):
            _reverse(change, record, stored, ids[start : start + _BATCH_SIZE])
        _refuse(record, [found for found in _contradictions(change) if found not in already])
    record.status, record.undone_by = ImportStatus.UNDONE, change.actor.name
    summary = {"table": record.table, "file": record.file_name, "records": len(ids)}
    change.audit("import.undo", f"imports/files/{record.id}", None, summary)
    change.whole_fleet = change.methods = True


@contextmanager
def _auditing_trees(change: FleetChange, stored: Stored) -> Iterator[None]:
    """Audit the trees that change in the block: each has its condition's name and severity."""
    are_conditions = stored.model is FailureCondition
    trees = all_trees(change.session, change.fleet, retired_too=True) if are_conditions else []
    earlier = {tree: TreeFacts.model_validate(tree) for tree in trees}
    yield
    for tree, before in earlier.items():
        if (after := TreeFacts.model_validate(tree)) != before:
            change.audit("tree.update", f"trees/{tree.code}", before, after)


def _refuse(record: Import, reasons: list[str]) -> None:
    if reasons:
        raise ConflictError(f"Import {record.id} cannot be undone: {'; '.join(reasons[:10])}.")


def _named(session: Session, stored: Stored, ids: Select[int]) -> str:
    """Return a list of the first few records by address, and how many more there are."""
    found = sorted(set(session.scalars(ids)))
    query = select(stored.model).where(stored.model.id.in_(found[:8])).order_by(stored.model.id)
    return listed([*map(stored.path, session.scalars(query)), *found[8:]]) if found else ""


def _changed_since(session: Session, record: Import, stored: Stored) -> Iterator[str]:
    model, now = stored.model, _columns(stored.model)
    written = select(ImportWrite.record_id).filter_by(import_id=record.id)
    # Compares only the columns of that time, so that a newer version's do not count.
    changed = written.join(model, model.id == ImportWrite.record_id).where(
        now.concat(ImportWrite.after) != now
    )
    if names := _named(session, stored, changed):
        yield f"{names} changed since"
    # A new record that is gone again needs no undoing.
    gone = written.where(
        ImportWrite.before.is_not(None), ~select(model).filter_by(id=ImportWrite.record_id).exists()
    )
    if ids := session.scalars(gone).all():
        yield f"the {stored.noun} numbered {listed(ids)} was deleted since"


def _shared_with_later_imports(session: Session, record: Import, stored: Stored) -> Iterator[str]:
    """Yield a reason for each later import that has the same rows, and would lose them."""
    later = select(Import.id).where(
        Import.fleet_id == record.fleet_id,
        Import.table == record.table,
        Import.status == ImportStatus.SAVED,
        Import.saved_at > record.saved_at,
        select(ImportWrite).filter_by(import_id=Import.id).exists(),
    )
    written = select(ImportWrite.record_id).filter_by(import_id=record.id)
    for other in session.scalars(later.order_by(Import.id.desc())).all():
        kept = select(func.unnest(Import.kept_ids)).where(Import.id == other)
        if names := _named(session, stored, written.where(ImportWrite.record_id.in_(kept))):
            yield f"import {other} also holds {names}: undo that one first"


def _dependants(session: Session, record: Import, stored: Stored) -> Iterator[str]:
    """Yield a reason for each table that refers to a record that would be deleted."""
    if stored.model is Removal:
        return
    created = select(ImportWrite.record_id).filter_by(import_id=record.id, before=None)
    for table in Base.metadata.tables.values():
        for key in table.foreign_keys:
            if key.references(stored.model.__table__) and key.ondelete != "CASCADE":
                used = select(key.parent).where(key.parent.in_(created)).distinct()
                if names := _named(session, stored, used):
                    yield f"{table.name.replace('_', ' ')} refer to {names}"


def _reverse(change: FleetChange, record: Import, stored: Stored, ids: Sequence[int]) -> None:
    session, model = change.session, stored.model
    table: Table = model.__table__
    query = select(model).where(among(model.id, ids)).execution_options(populate_existing=True)

    def shown() -> dict[str, Any]:
        return {stored.path(r): stored.shown.model_validate(r) for r in session.scalars(query)}

    before = shown()
    written = (ImportWrite.import_id == record.id) & among(ImportWrite.record_id, ids)
    _restore(session, record, table, written)
    created = table.c.id.in_(select(ImportWrite.record_id).where(written).filter_by(before=None))
    if model is Removal:
        # Without its id and digest, the same row sent again is a new removal.
        void = {"void_reason": f"Import {record.id} was undone", "external_id": None}
        session.execute(update(table).where(created).values(**void, sent_digest=""))
    else:
        session.execute(table.delete().where(created))
    after = shown()
    audit_all(
        change,
        (
            (f"{stored.noun}.{'update' if path in after else 'delete'}", path, old, after.get(path))
            for path, old in before.items()
        ),
    )


def _restore(session: Session, record: Import, table: Table, written: Any) -> None:
    names = [name for name in table.columns.keys() if name != "id"]  # noqa: SIM118
    old = func.jsonb_populate_record(table.table_valued(), ImportWrite.before)
    values = old.table_valued("id", *names).lateral()
    earlier = (
        select(values)
        .select_from(table.join(ImportWrite, table.c.id == ImportWrite.record_id))
        .join(values, literal(True))
        .where(written, ImportWrite.before.is_not(None))
        .subquery()
    )
    for key in table.foreign_keys:
        owner = earlier.c[key.parent.name]
        lost = select(earlier.c.id).where(owner.not_in(select(key.column)))
        if ids := session.scalars(lost).all():
            _refuse(record, [f"{table.name} {listed(ids)} would refer to deleted records"])
    restored = {name: earlier.c[name] for name in names}
    session.execute(update(table).where(table.c.id == earlier.c.id).values(restored))


def _contradictions(change: FleetChange) -> Iterator[str]:
    """Yield the inconsistencies that an import would refuse, and so an undo must not cause."""
    session, fleet_id = change.session, change.fleet.id
    counts = Removal.void_reason.is_(None)
    for model, live in ((Removal, counts), (Link, literal(True))):
        lost = (
            select(Component.code, model.position)
            .join_from(model, Component)
            .where(Component.fleet_id == fleet_id, live, model.position.is_not(None))
            .where(func.array_position(Component.positions, model.position).is_(None))
        )
        for code, position in session.execute(lost.distinct()):
            yield f"{model.__tablename__} use position {position} of {code}"
    for dated, live in ((Removal, counts), (Reading, literal(True))):
        early = (
            select(Aircraft.registration, dated.date)
            .join_from(dated, Aircraft)
            .where(Aircraft.fleet_id == fleet_id, live, dated.date < Aircraft.entry_into_service)
        )
        for registration, day in session.execute(early.distinct()):
            yield f"a record of {day} would be before {registration} entered service"
