"""What each table's rows are checked by, saved by and stored as."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from app.changes.saving import Outcome, Rows
from app.changes.unit_of_work import FleetChange
from app.core.formats.fleet_tables import FLEET_TABLES
from app.core.formats.table_writer import CSV_TYPE, XLSX_TYPE, write_csv, write_xlsx
from app.fleets.aircraft.schemas import AircraftOut, ReadingItem, ReadingOut
from app.fleets.aircraft.utilization import reading_path
from app.fleets.components.schemas import ComponentOut, ComponentRow
from app.fleets.components.service import save_components
from app.fleets.removals.importing import save_removals
from app.fleets.removals.schemas import FailureRow, RemovalOut, RemovalRow
from app.imports.exported_columns import AircraftRow, save_aircraft_rows, save_reading_rows
from app.imports.schemas import FileType
from app.models.aircraft import Aircraft, Reading
from app.models.components import Component
from app.models.conditions import FailureCondition
from app.models.imports import TableName
from app.models.links import Link
from app.models.removals import Removal
from app.models.roles import Role
from app.plans.link_schemas import LinkIn, LinkOut
from app.plans.links import save_links
from app.trees.condition_schemas import ConditionFacts, ConditionIn
from app.trees.conditions import condition_path, save_conditions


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
    """A table's rows take the same checks and the same service as its form and its route."""

    schema: type[BaseModel]
    save: Callable[[FleetChange, Rows[Any]], Outcome]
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
    """Its file name, content and media type."""
    headings = [column.name for column in FLEET_TABLES[table].columns]
    if file_type == "csv":
        return f"{table}.csv", write_csv(headings, []), CSV_TYPE
    return f"{table}.xlsx", write_xlsx(headings, [], table), XLSX_TYPE
