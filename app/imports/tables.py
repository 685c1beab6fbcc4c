"""The tables that can be imported, each with its row schema, service function and model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel
from sqlalchemy import select

from app.changes.saving import Rows, SaveOutcome, audit_all, fields_set, refuse_if_any
from app.changes.unit_of_work import FleetChange
from app.clock import PastDay
from app.core.formats.fleet_tables import FLEET_TABLES
from app.core.roles import Role
from app.database.bulk import among
from app.fleets.aircraft.schemas import AircraftIn, AircraftOut, ReadingIn, ReadingItem, ReadingOut
from app.fleets.aircraft.service import Register, save_aircraft
from app.fleets.aircraft.utilization import reading_path, save_readings
from app.fleets.components.schemas import ComponentOut, ComponentRow
from app.fleets.components.service import save_components
from app.fleets.removals.importing import save_removals
from app.fleets.removals.schemas import FailureRow, RemovalOut, RemovalRow
from app.imports.schemas import FileType
from app.kit.errors import Problem
from app.models.aircraft import Aircraft, Reading, ReadingReference
from app.models.components import Component
from app.models.conditions import FailureCondition
from app.models.imports import TableName
from app.models.links import Link
from app.models.removals import Removal
from app.plans.links import LinkIn, LinkOut, save_links
from app.trees.conditions import ConditionFacts, ConditionIn, condition_path, save_conditions
from app.trees.exports import table_file


class AircraftRow(AircraftIn):
    # Of the fleet that the row was exported from.
    fleet_log_start: PastDay | None = None


def save_aircraft_rows(change: FleetChange, rows: Rows[AircraftRow]) -> SaveOutcome:
    """Save aircraft. One that is new keeps its former fleet's log start, if this one's differs.

    Its hours from before that day would otherwise count as flown without a removal.
    """
    register = Register(change.session, change.fleet, set())

    def plain(row: AircraftRow) -> AircraftIn:
        values = fields_set(row, without=["fleet_log_start"])
        differs = row.fleet_log_start not in (None, change.fleet.log_start)
        if differs and row.log_start is None and register.find(row.aircraft) is None:
            values["log_start"] = row.fleet_log_start
        return AircraftIn(**values)

    return save_aircraft(change, [(number, plain(row)) for number, row in rows])


def save_reading_rows(change: FleetChange, rows: Rows[ReadingItem]) -> SaveOutcome:
    """Save readings with their external ids. Unlike a batch, a table never moves a reading."""
    named: list[tuple[int | None, ReadingItem]] = []

    def plain() -> Rows[ReadingIn]:
        for number, row in rows:
            if row.external_id:
                named.append((number, row))
            yield number, ReadingIn.model_construct(**fields_set(row, without=["external_id"]))

    outcome = save_readings(change, plain())
    if named:
        _name_readings(change, named)
    return outcome


def _name_readings(change: FleetChange, rows: list[tuple[int | None, ReadingItem]]) -> None:
    query = (
        select(Aircraft.registration, Reading.date, Reading.id, ReadingReference.external_id)
        .join_from(Reading, Aircraft)
        .outerjoin(ReadingReference, ReadingReference.reading_id == Reading.id)
        .where(Aircraft.fleet_id == change.fleet.id)
        .where(
            among(Reading.date, {row.date for _, row in rows})
            | among(ReadingReference.external_id, {row.external_id for _, row in rows})
        )
    )
    found = {(each[0].lower(), each.date): each for each in change.session.execute(query)}
    name_of = {each.id: each.external_id for each in found.values() if each.external_id}
    taken = set(name_of.values())
    problems, entries = [], []
    for number, row in rows:
        reading, name = found[row.aircraft.lower(), row.date], row.external_id
        if name_of.get(reading.id) == name:
            continue
        if reading.id in name_of or name in taken:
            clash = f"is on record as {name_of[reading.id]}" if reading.id in name_of else None
            message = f"this reading {clash}" if clash else f"{name} is another reading's id"
            problems.append(Problem(message, number, "external_id"))
            continue
        name_of[reading.id] = name
        taken.add(name)
        change.session.add(
            ReadingReference(reading_id=reading.id, fleet_id=change.fleet.id, external_id=name)
        )
        path = f"aircraft/{reading.registration}/utilization/{reading.date}"
        entries.append(("reading.identify", path, None, {"external_id": name}))
    refuse_if_any(problems)
    audit_all(change, entries)


@dataclass(frozen=True)
class Stored:
    """A kind of record, and how the audit log names and shows it."""

    model: Any
    noun: str
    path: Callable[[Any], str]
    shown: type[BaseModel]
    # The fields that tell one from another. Removals have none, and are matched in their own way.
    key: tuple[str, ...] = ()


@dataclass(frozen=True)
class Importer:
    """How a table is imported: with the same checks and service as its form and its route."""

    schema: type[BaseModel]
    save: Callable[[FleetChange, Rows[Any]], SaveOutcome]
    role: Role
    stored: Stored


_AIRCRAFT = Stored(
    Aircraft, "aircraft", lambda a: f"aircraft/{a.registration}", AircraftOut, ("aircraft",)
)
_COMPONENT = Stored(
    Component, "component", lambda c: f"components/{c.code}", ComponentOut, ("component",)
)
_CONDITION = Stored(FailureCondition, "condition", condition_path, ConditionFacts, ("code",))
_LINK = Stored(Link, "link", lambda link: f"links/{link.id}", LinkOut, ("tree", "event"))
_READING = Stored(Reading, "reading", reading_path, ReadingOut, ("aircraft", "date"))
_REMOVAL = Stored(Removal, "removal", lambda removal: f"removals/{removal.id}", RemovalOut)

IMPORTERS = {
    TableName.AIRCRAFT: Importer(AircraftRow, save_aircraft_rows, Role.ENGINEER, _AIRCRAFT),
    TableName.COMPONENTS: Importer(ComponentRow, save_components, Role.ENGINEER, _COMPONENT),
    TableName.LINKS: Importer(LinkIn, save_links, Role.ENGINEER, _LINK),
    TableName.UTILIZATION: Importer(ReadingItem, save_reading_rows, Role.MAINTENANCE, _READING),
    TableName.REMOVALS: Importer(RemovalRow, save_removals, Role.MAINTENANCE, _REMOVAL),
    TableName.FAILURES: Importer(FailureRow, save_removals, Role.MAINTENANCE, _REMOVAL),
    TableName.CONDITIONS: Importer(ConditionIn, save_conditions, Role.ENGINEER, _CONDITION),
}


def role_for(table: TableName | None) -> Role:
    return IMPORTERS[table].role if table else Role.MAINTENANCE


def blank_template(table: TableName, file_type: FileType) -> tuple[str, bytes, str]:
    """Return the file name, content and media type of a table that has only its headings."""
    headings = [column.name for column in FLEET_TABLES[table].columns]
    file = table_file(table, headings, [], file_type)
    return file.name, file.content, file.media_type
