"""A fleet's records as they stood at a log position: today's rows, with later writes taken back."""

from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from datetime import date
from operator import attrgetter
from sys import intern
from typing import Any

from sqlalchemy import BigInteger, ColumnElement, Double, Select, Text, cast, func, literal, select
from sqlalchemy.dialects.postgresql import ARRAY, distinct_on
from sqlalchemy.orm import Session

from app.audit.models import AuditEntry
from app.database.base import Json
from app.database.bulk import among
from app.evidence.ledger import ACTIONS, FleetRow, Ledger, LostHistoryError, TableRow
from app.evidence.records import (
    AircraftRow,
    ComponentRow,
    LifeRow,
    LifeTableRow,
    PlainRecords,
    ReadingRow,
    RemovalRow,
    highest_totals,
)
from app.fleets.aircraft.models import Aircraft, Reading
from app.fleets.components.life_tables import present_life_table
from app.fleets.components.models import Component, FormerLifeTable, LifeTable
from app.fleets.models import Fleet
from app.fleets.removals.models import Removal
from app.monitoring.history.models import Assessment

_AT_ONCE = 5000


def records_at(session: Session, fleet: Fleet, assessment: Assessment) -> PlainRecords:
    """Raises LostHistoryError. `session` must read one snapshot."""
    writes = (AuditEntry.fleet_id == fleet.id) & AuditEntry.action.in_(ACTIONS)
    unplaced = AuditEntry.log_position.is_(None) & (AuditEntry.at >= assessment.created_at)
    if session.scalar(select(AuditEntry.id).where(writes, unplaced).limit(1)):
        raise LostHistoryError("later writes were audited before the log kept their position")
    later = writes & (AuditEntry.log_position > assessment.log_position)
    logged_later, edited = _removals_written(session, later)
    ledger, contents = _today(session, fleet, edited)
    entries: Select[*tuple[Any, ...]] = (
        select(AuditEntry.log_position, AuditEntry.action, AuditEntry.subject)
        .add_columns(AuditEntry.before, AuditEntry.after)
        .where(later)
        .order_by(AuditEntry.log_position.desc(), AuditEntry.id.desc())
    )
    for entry in session.execute(entries.execution_options(yield_per=_AT_ONCE)):
        of_removal = entry.action.startswith("removal.")
        if not (of_removal and (entry.after or entry.before or {}).get("id") in logged_later):
            ledger.take_back(*entry)
    linked = set(assessment.inputs.rates)
    tables = [table for table in ledger.rows("life_table") if table.component in linked]
    former = select(FormerLifeTable).where(FormerLifeTable.digest.in_(t.digest for t in tables))
    contents |= {each.digest: each.columns for each in session.scalars(former)}
    readings = ledger.rows("reading")
    candidates = _removals_bearing(session, fleet, ledger, linked, highest_totals(readings))
    untouched = [row for row in candidates if row.id not in logged_later and row.id not in edited]
    return PlainRecords(
        log_start=ledger.rows("fleet")[0].log_start,
        register=ledger.rows("aircraft"),
        readings=readings,
        components=ledger.rows("component"),
        removals=sorted(ledger.rows("removal") + untouched, key=attrgetter("id")),
        life_tables=[LifeTableRow(t.component, t.file_name, t.complete_to) for t in tables],
        lives=[row for table in tables for row in _lives(table, contents)],
    ).bearing_on(linked)


def _removals_written(session: Session, later: ColumnElement[bool]) -> tuple[set[int], set[int]]:
    """The ids of those that `later` entries first logged, and of older ones that they edited."""
    row = func.coalesce(AuditEntry.after, AuditEntry.before)
    number = cast(row["id"].as_string(), BigInteger)
    firsts = (
        select(number, AuditEntry.action)
        .where(later, AuditEntry.action.startswith("removal."), number.is_not(None))
        .ext(distinct_on(number))
        .order_by(number, AuditEntry.log_position, AuditEntry.id)
    )
    logged, edited = set[int](), set[int]()
    for key, action in session.execute(firsts.execution_options(yield_per=_AT_ONCE)):
        (logged if action == "removal.create" else edited).add(key)
    return logged, edited


def _removals_bearing(
    session: Session, fleet: Fleet, ledger: Ledger, linked: set[str], highest: dict[str, float]
) -> Iterator[RemovalRow]:
    """Today's that are of a linked component or past the readings, under the names of then."""
    aircraft, components = ledger.names["aircraft"], ledger.names["component"]
    totals = [highest.get(then, 0.0) for then in aircraft.values()]
    columns = literal(list(aircraft), ARRAY(Text)), literal(totals, ARRAY(Double))
    known = func.unnest(*columns).table_valued("aircraft", "total").render_derived()
    of_linked = among(Component.code, [now for now, then in components.items() if then in linked])
    query = (
        _select(fleet, RemovalRow, Removal, Aircraft, Component)
        .join(known, known.c.aircraft == Aircraft.registration)
        .where(of_linked | (Removal.aircraft_hours > known.c.total))
    )
    for row in _rows(session, RemovalRow, query):
        yield replace(row, aircraft=aircraft[row.aircraft], component=components[row.component])


def _lives(table: TableRow, contents: dict[str, Json]) -> Iterator[LifeRow]:
    if table.digest not in contents:
        raise LostHistoryError(f"the life table {table.file_name} of {table.component} is gone")
    columns = (contents[table.digest][name] for name in ("ages", "failed", "entries", "counts"))
    return (LifeRow(table.component, *values) for values in zip(*columns, strict=True))


def _select(fleet: Fleet, row: Any, model: Any, *owners: Any) -> Select[*tuple[Any, ...]]:
    names = {"aircraft": Aircraft.registration, "component": Component.code}
    columns = [names[f.name] if f.name in names else getattr(model, f.name) for f in fields(row)]
    query = select(*columns).select_from(model)
    for owner in owners:
        query = query.join_from(model, owner)
    return query.where((Aircraft if model is Reading else model).fleet_id == fleet.id)


def _rows(session: Session, row: Any, query: Select[*tuple[Any, ...]]) -> Iterator[Any]:
    for values in session.execute(query.execution_options(yield_per=_AT_ONCE)):
        yield row(*values)


def _readings(session: Session, fleet: Fleet) -> Iterator[ReadingRow]:
    """There are many, with few names and dates among them, so each of those is held once."""
    days: dict[date, date] = {}
    query = _select(fleet, ReadingRow, Reading, Aircraft).execution_options(yield_per=_AT_ONCE)
    for aircraft, day, *hours in session.execute(query):
        yield ReadingRow(intern(aircraft), days.setdefault(day, day), *hours)


def _today(session: Session, fleet: Fleet, edited: set[int]) -> tuple[Ledger, dict[str, Json]]:
    """Of the removals, only the `edited`. With the life tables' contents, by digest."""
    tables, contents = [], {}
    query = select(Component.code, LifeTable).join_from(Component, LifeTable)
    for code, table in session.execute(query.where(Component.fleet_id == fleet.id)):
        digest = present_life_table(table).digest
        tables.append(TableRow(code, table.file_name, table.complete_to, digest))
        contents[digest] = table.columns
    removals = _select(fleet, RemovalRow, Removal, Aircraft, Component)
    rows: dict[str, Iterable[Any]] = {
        "fleet": [FleetRow(fleet.log_start)],
        "aircraft": _rows(session, AircraftRow, _select(fleet, AircraftRow, Aircraft)),
        "reading": _readings(session, fleet),
        "component": _rows(session, ComponentRow, _select(fleet, ComponentRow, Component)),
        "removal": _rows(session, RemovalRow, removals.where(among(Removal.id, edited))),
        "life_table": tables,
    }
    return Ledger(rows), contents
