"""A fleet's records as they stood at a log position: today's rows, with later writes taken back."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any

from pydantic import TypeAdapter, ValidationError
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from app.audit.models import AuditEntry
from app.database.base import Json
from app.errors import ConflictError
from app.evidence.records import (
    AircraftRow,
    ComponentRow,
    LifeRow,
    LifeTableRow,
    PlainRecords,
    ReadingRow,
    RemovalRow,
)
from app.fleets.aircraft.models import Aircraft, Reading
from app.fleets.components.life_tables import present_life_table
from app.fleets.components.models import Component, FormerLifeTable, LifeTable
from app.fleets.models import Fleet
from app.fleets.removals.models import Removal
from app.monitoring.history.models import Assessment


class LostHistoryError(ConflictError):
    def __init__(self, reason: str) -> None:
        super().__init__(f"The records of that time cannot be rebuilt: {reason}.")


@dataclass(frozen=True)
class _FleetRow:
    log_start: date | None


@dataclass(frozen=True)
class _TableRow:
    component: str
    file_name: str
    complete_to: date
    digest: str


# By the audit log's noun: the row, and the fields that tell one from another.
_KINDS: dict[str, tuple[TypeAdapter[Any], tuple[str, ...]]] = {
    "fleet": (TypeAdapter(_FleetRow), ()),
    "aircraft": (TypeAdapter(AircraftRow), ("aircraft",)),
    "reading": (TypeAdapter(ReadingRow), ("aircraft", "date")),
    "component": (TypeAdapter(ComponentRow), ("component",)),
    "removal": (TypeAdapter(RemovalRow), ("id",)),
    "life_table": (TypeAdapter(_TableRow), ("component",)),
}
_ACTIONS = [
    f"{noun}.{verb}" for noun in _KINDS for verb in ("create", "update", "delete", "rename")
]


def _key(noun: str, row: object) -> tuple[Any, ...]:
    return tuple(getattr(row, name) for name in _KINDS[noun][1])


class _Ledger:
    def __init__(self, rows: dict[str, list[Any]]) -> None:
        self._rows = {noun: {_key(noun, row): row for row in rows[noun]} for noun in _KINDS}
        self._taken_back_at: dict[Hashable, int] = {}

    def rows(self, noun: str) -> list[Any]:
        return [self._rows[noun][key] for key in sorted(self._rows[noun])]

    def take_back(
        self, position: int, action: str, subject: str, before: Json | None, after: Json | None
    ) -> None:
        noun, verb = action.split(".")
        if verb == "rename" and before and after:
            # It is logged under both names.
            if subject.rpartition("/")[2] == after[noun]:
                self._rename(noun, after[noun], before[noun])
            return
        owner = {"component": subject.split("/")[-2]} if noun == "life_table" else {}
        try:
            old, new = (
                each and _KINDS[noun][0].validate_python(each | owner) for each in (before, after)
            )
        except ValidationError:
            raise LostHistoryError(f"the audit entry {action} of {subject} is incomplete") from None
        rows, key = self._rows[noun], _key(noun, new or old)
        # A batch that writes a record twice logs its final state both times.
        if rows.get(key) != new and self._taken_back_at.get((noun, key)) != position:
            raise LostHistoryError(f"{subject} was changed with no entry in the audit log")
        self._taken_back_at[noun, key] = position
        rows.pop(key, None)
        if old:
            rows[_key(noun, old)] = old

    def _rename(self, field: str, now: str, then: str) -> None:
        for noun, rows in self._rows.items():
            for key in [key for key, row in rows.items() if getattr(row, field, None) == now]:
                row = replace(rows.pop(key), **{field: then})
                rows[_key(noun, row)] = row


def records_at(session: Session, fleet: Fleet, assessment: Assessment) -> PlainRecords:
    """Raises LostHistoryError. `session` must read one snapshot."""
    writes = (AuditEntry.fleet_id == fleet.id) & AuditEntry.action.in_(_ACTIONS)
    unplaced = AuditEntry.log_position.is_(None) & (AuditEntry.at >= assessment.created_at)
    if session.scalar(select(AuditEntry.id).where(writes, unplaced).limit(1)):
        raise LostHistoryError("later writes were audited before the log kept their position")
    rows, contents = _today(session, fleet)
    ledger = _Ledger(rows)
    later: Select[*tuple[Any, ...]] = (
        select(AuditEntry.log_position, AuditEntry.action, AuditEntry.subject)
        .add_columns(AuditEntry.before, AuditEntry.after)
        .where(writes, AuditEntry.log_position > assessment.log_position)
        .order_by(AuditEntry.log_position.desc(), AuditEntry.id.desc())
    )
    for entry in session.execute(later.execution_options(yield_per=5000)):
        ledger.take_back(*entry)
    linked = set(assessment.inputs.rates)
    tables = [table for table in ledger.rows("life_table") if table.component in linked]
    former = select(FormerLifeTable).where(FormerLifeTable.digest.in_(t.digest for t in tables))
    contents |= {each.digest: each.columns for each in session.scalars(former)}
    return PlainRecords(
        log_start=ledger.rows("fleet")[0].log_start,
        register=ledger.rows("aircraft"),
        readings=ledger.rows("reading"),
        components=ledger.rows("component"),
        removals=ledger.rows("removal"),
        life_tables=[LifeTableRow(t.component, t.file_name, t.complete_to) for t in tables],
        lives=[row for table in tables for row in _lives(table, contents)],
    ).bearing_on(linked)


def _lives(table: _TableRow, contents: dict[str, Json]) -> Iterator[LifeRow]:
    if table.digest not in contents:
        raise LostHistoryError(f"the life table {table.file_name} of {table.component} is gone")
    columns = (contents[table.digest][name] for name in ("ages", "failed", "entries", "counts"))
    return (LifeRow(table.component, *values) for values in zip(*columns, strict=True))


def _today(session: Session, fleet: Fleet) -> tuple[dict[str, list[Any]], dict[str, Json]]:
    """The rows by noun, and the life tables' contents by digest."""
    names = {"aircraft": Aircraft.registration, "component": Component.code}

    def load(row: Any, model: Any, *owners: Any) -> list[Any]:
        columns = [
            names[f.name] if f.name in names else getattr(model, f.name) for f in fields(row)
        ]
        query = select(*columns).select_from(model)
        for owner in owners:
            query = query.join_from(model, owner)
        in_fleet = (Aircraft if model is Reading else model).fleet_id == fleet.id
        return [row(*values) for values in session.execute(query.where(in_fleet))]

    tables, contents = [], {}
    query = select(Component.code, LifeTable).join_from(Component, LifeTable)
    for code, table in session.execute(query.where(Component.fleet_id == fleet.id)):
        digest = present_life_table(table).digest
        tables.append(_TableRow(code, table.file_name, table.complete_to, digest))
        contents[digest] = table.columns
    return {
        "fleet": [_FleetRow(fleet.log_start)],
        "aircraft": load(AircraftRow, Aircraft),
        "reading": load(ReadingRow, Reading, Aircraft),
        "component": load(ComponentRow, Component),
        "removal": load(RemovalRow, Removal, Aircraft, Component),
        "life_table": tables,
    }, contents
