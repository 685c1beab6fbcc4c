"""A fleet's records as they stood at a log position: today's rows, with later writes taken back."""

from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from datetime import date, datetime
from operator import attrgetter
from sys import intern
from typing import Any

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    CompoundSelect,
    Double,
    Select,
    Text,
    cast,
    func,
    literal,
    select,
    union_all,
)
from sqlalchemy.dialects.postgresql import ARRAY, distinct_on
from sqlalchemy.orm import Session

from app.core.lifedata.log import EntryKind
from app.core.lifedata.log_start import OPENING_DAYS
from app.core.lifedata.possible_hours import RemovalHours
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
    by_aircraft,
    highest_totals,
    needs_all_hours,
)
from app.fleets.aircraft.stored_hours import AIRCRAFT_PER_QUERY
from app.fleets.components.life_tables import present_life_table
from app.models.aircraft import Aircraft, Reading
from app.models.audit import AuditEntry
from app.models.components import Component, FormerLifeTable, LifeTable
from app.models.fleets import Fleet
from app.models.history import Assessment
from app.models.removals import Removal

_AT_ONCE = 5000


def records_at(session: Session, fleet: Fleet, assessment: Assessment) -> PlainRecords:
    """Return the records that an assessment was made from."""
    linked = set(assessment.inputs.rates)
    return records_at_position(
        session, fleet, assessment.log_position, assessment.created_at, linked
    )


def records_at_position(
    session: Session, fleet: Fleet, log_position: int, moment: datetime, linked: set[str]
) -> PlainRecords:
    """Return the records that bear on the `linked` components, as they stood at a log position.

    `moment` is when the log stood there. Raises LostHistoryError. `session` must read one snapshot.
    """
    writes = (AuditEntry.fleet_id == fleet.id) & AuditEntry.action.in_(ACTIONS)
    unplaced = AuditEntry.log_position.is_(None) & (AuditEntry.at >= moment)
    if session.scalar(select(AuditEntry.id).where(writes, unplaced).limit(1)):
        raise LostHistoryError("later writes were audited before the log kept their position")
    later = writes & (AuditEntry.log_position > log_position)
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
    tables = [table for table in ledger.rows("life_table") if table.component in linked]
    former = select(FormerLifeTable).where(FormerLifeTable.digest.in_(t.digest for t in tables))
    contents |= {each.digest: each.columns for each in session.scalars(former)}
    rewound = PlainRecords(
        log_start=ledger.rows("fleet")[0].log_start,
        register=ledger.rows("aircraft"),
        readings=ledger.rows("reading"),
        components=ledger.rows("component"),
        removals=ledger.rows("removal"),
        life_tables=[LifeTableRow(t.component, t.file_name, t.complete_to) for t in tables],
        lives=[row for table in tables for row in _lives(table, contents)],
    )
    untouched = _removals_bearing(session, fleet, ledger, rewound, linked, logged_later | edited)
    removals = sorted([*rewound.removals, *untouched], key=attrgetter("id"))
    return replace(rewound, removals=removals).bearing_on(linked)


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
    session: Session,
    fleet: Fleet,
    ledger: Ledger,
    rewound: PlainRecords,
    linked: set[str],
    written_later: set[int],
) -> Iterator[RemovalRow]:
    """Yield the removals not written since that `bearing_on` may keep, under the names of then."""
    untouched = ~among(Removal.id, written_later)
    highest = highest_totals(rewound.readings)
    aircraft, components = ledger.names["aircraft"], ledger.names["component"]
    totals = [highest.get(then, 0.0) for then in aircraft.values()]
    columns = literal(list(aircraft), ARRAY(Text)), literal(totals, ARRAY(Double))
    known = func.unnest(*columns).table_valued("aircraft", "total").render_derived()
    of_linked = among(Component.code, [now for now, then in components.items() if then in linked])
    needing_all = _needing_all_hours(session, fleet, aircraft, rewound, untouched)
    in_doubt = among(Aircraft.registration, needing_all)
    bearing = (
        of_linked
        | (Removal.aircraft_hours > known.c.total)
        | (in_doubt & Removal.aircraft_hours.is_not(None))
    )
    if rewound.log_start is None:
        bearing |= Removal.id.in_(_firsts_of_opening_days(fleet, untouched))
    query = (
        _select(fleet, RemovalRow, Removal, Aircraft, Component)
        .join(known, known.c.aircraft == Aircraft.registration)
        .where(untouched, bearing)
    )
    for row in _rows(session, RemovalRow, query):
        yield replace(row, aircraft=aircraft[row.aircraft], component=components[row.component])


def _needing_all_hours(
    session: Session,
    fleet: Fleet,
    former_names: dict[str, str],
    rewound: PlainRecords,
    untouched: ColumnElement[bool],
) -> list[str]:
    """Return today's names of the aircraft on which any removal may decide what is held out."""
    register = {row.aircraft: row for row in rewound.register}
    readings, edited = by_aircraft(rewound.readings), by_aircraft(rewound.removals)
    columns = map(func.array_agg, (Removal.id, Removal.date, Removal.aircraft_hours))
    query = (
        select(Aircraft.registration, *columns)
        .join_from(Removal, Aircraft)
        .where(Removal.fleet_id == fleet.id, untouched)
        .where(Removal.void_reason.is_(None), Removal.aircraft_hours.is_not(None))
        .group_by(Aircraft.registration)
        .execution_options(yield_per=AIRCRAFT_PER_QUERY)
    )
    names = []
    for now, *stated in session.execute(query):
        then = former_names[now]
        records = register[then].records(readings[then], edited[then])
        everything = [*records.removals, *map(RemovalHours, *stated)]
        if needs_all_hours(replace(records, removals=everything)):
            names.append(now)
    return names


def _firsts_of_opening_days(fleet: Fleet, untouched: ColumnElement[bool]) -> CompoundSelect[int]:
    """Select one removal of each kind for each of the log's first days."""
    firsts = (
        select(func.min(Removal.id))
        .where(Removal.fleet_id == fleet.id, Removal.void_reason.is_(None), untouched)
        .group_by(Removal.date)
        .order_by(Removal.date)
        .limit(OPENING_DAYS)
        .correlate(None)
    )
    return union_all(*(firsts.where(Removal.kind == kind) for kind in EntryKind))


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
