"""What each table's rows are checked by, saved by and stored as."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from app.accounts.roles import Role
from app.conditions.models import FailureCondition
from app.conditions.schemas import ConditionFacts, ConditionIn
from app.conditions.service import condition_path, save_conditions
from app.fleets.aircraft.models import Aircraft, Reading
from app.fleets.aircraft.schemas import AircraftOut, ReadingItem, ReadingOut
from app.fleets.aircraft.utilization import reading_path
from app.fleets.components.models import Component
from app.fleets.components.schemas import ComponentOut, ComponentRow
from app.fleets.components.service import save_components
from app.fleets.imports.exported_columns import AircraftRow, save_aircraft_rows, save_reading_rows
from app.fleets.imports.schemas import FileType, TableName
from app.fleets.removals.importing import save_removals
from app.fleets.removals.models import Removal
from app.fleets.removals.schemas import FailureRow, RemovalOut, RemovalRow
from app.fleets.saving import Outcome, Rows
from app.formats.fleet_tables import FLEET_TABLES
from app.formats.table_writer import CSV_TYPE, XLSX_TYPE, write_csv, write_xlsx
from app.monitoring.changes import FleetChange
from app.monitoring.links.models import Link
from app.monitoring.links.schemas import LinkIn, LinkOut
from app.monitoring.links.service import save_links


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
