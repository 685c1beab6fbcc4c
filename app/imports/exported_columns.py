"""Saves the columns that only a table has, so that an export imports back whole."""

from sqlalchemy import select

from app.changes.saving import Outcome, Rows, audit_all, refuse, stated
from app.changes.unit_of_work import FleetChange
from app.clock import PastDay
from app.database.bulk import among
from app.fleets.aircraft.schemas import AircraftIn, ReadingIn, ReadingItem
from app.fleets.aircraft.service import Register, save_aircraft
from app.fleets.aircraft.utilization import save_readings
from app.kit.errors import Problem
from app.models.aircraft import Aircraft, Reading, ReadingReference


class AircraftRow(AircraftIn):
    # Of the fleet that the row was exported from.
    fleet_log_start: PastDay | None = None


def save_aircraft_rows(change: FleetChange, rows: Rows[AircraftRow]) -> Outcome:
    """Save aircraft. One that is new keeps its former fleet's log start, if this one's differs.

    Its hours from before that day would otherwise count as flown without a removal.
    """
    register = Register(change.session, change.fleet, set())

    def plain(row: AircraftRow) -> AircraftIn:
        values = stated(row, without=["fleet_log_start"])
        differs = row.fleet_log_start not in (None, change.fleet.log_start)
        if differs and row.log_start is None and register.find(row.aircraft) is None:
            values["log_start"] = row.fleet_log_start
        return AircraftIn(**values)

    return save_aircraft(change, [(number, plain(row)) for number, row in rows])


def save_reading_rows(change: FleetChange, rows: Rows[ReadingItem]) -> Outcome:
    """Save readings with their external ids. Unlike a batch, a table never moves a reading."""
    named: list[tuple[int | None, ReadingItem]] = []

    def plain() -> Rows[ReadingIn]:
        for number, row in rows:
            if row.external_id:
                named.append((number, row))
            yield number, ReadingIn.model_construct(**stated(row, without=["external_id"]))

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
    refuse(problems)
    audit_all(change, entries)
