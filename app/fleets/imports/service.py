from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, ValidationError
from sqlalchemy.orm import Session

from app.accounts.roles import Role
from app.audit.service import Actor
from app.errors import InputError, Problem
from app.fields import problems_of
from app.fleets.aircraft.schemas import AircraftIn, ReadingIn
from app.fleets.aircraft.service import save_aircraft
from app.fleets.aircraft.utilization import save_readings
from app.fleets.components.schemas import ComponentIn
from app.fleets.components.service import save_components
from app.fleets.imports.schemas import ImportOptions, TableName
from app.fleets.models import Fleet
from app.fleets.removals.importing import save_removals
from app.fleets.removals.schemas import FailureIn, RemovalIn
from app.fleets.saving import Outcome, Rows, refuse
from app.formats.fleet_tables import FLEET_TABLES
from app.formats.source import SourceFile
from app.formats.table import read_table
from app.monitoring.changes import FleetChange, changing
from app.monitoring.links.schemas import LinkIn
from app.monitoring.links.service import save_links


@dataclass(frozen=True)
class Importer:
    """A table's rows take the same checks and the same service as its form and its route."""

    schema: type[BaseModel]
    save: Callable[[FleetChange, Rows[Any]], Outcome]
    role: Role


IMPORTERS = {
    TableName.AIRCRAFT: Importer(AircraftIn, save_aircraft, Role.ENGINEER),
    TableName.COMPONENTS: Importer(ComponentIn, save_components, Role.ENGINEER),
    TableName.LINKS: Importer(LinkIn, save_links, Role.ENGINEER),
    TableName.UTILIZATION: Importer(ReadingIn, save_readings, Role.MAINTENANCE),
    TableName.REMOVALS: Importer(RemovalIn, save_removals, Role.MAINTENANCE),
    TableName.FAILURES: Importer(FailureIn, save_removals, Role.MAINTENANCE),
}


def import_table(
    session: Session,
    actor: Actor,
    fleet: Fleet,
    name: TableName,
    source: SourceFile,
    options: ImportOptions,
) -> Outcome:
    """All rows or none."""
    importer = IMPORTERS[name]
    table = read_table(source, FLEET_TABLES[name], options.read_options)
    rows: list[tuple[int | None, BaseModel]] = []
    problems: list[Problem] = []
    for row in table.rows:
        try:
            rows.append((row.number, importer.schema.model_validate(row.values)))
        except ValidationError as error:
            problems += problems_of(error.errors(), row.number)

    # The sound rows are tried even beside faulty ones, so that one attempt reports every fault.
    with session.begin_nested() as attempt:
        try:
            with changing(session, actor, fleet) as change:
                outcome = importer.save(change, rows)
                if outcome.created or outcome.updated:
                    counts = outcome.model_dump(exclude={"warnings"}) | {"file": source.name}
                    change.audit("table.import", f"imports/{name}", None, counts)
        except InputError as error:
            problems += error.problems
        refuse(problems, f"Nothing from {source.name} was saved.")
        if options.dry_run:
            attempt.rollback()
    outcome.warnings[:0] = table.warnings
    return outcome
