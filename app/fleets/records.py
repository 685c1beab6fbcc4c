"""Loads a fleet's records in the form that the estimates take."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from functools import cached_property
from typing import Any

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from app.fleets.aircraft.models import Aircraft, Reading
from app.fleets.aircraft.service import all_aircraft
from app.fleets.components.models import Component, LifeTable
from app.fleets.models import Fleet
from app.fleets.removals.models import Removal
from app.lifedata.evidence import UploadedLives
from app.lifedata.flying import AircraftHistory, Flying, HoursReading
from app.lifedata.log import LogEntry


def load_readings(session: Session, aircraft_ids: Collection[int]) -> dict[int, list[HoursReading]]:
    readings = defaultdict(list)
    query = select(Reading.aircraft_id, Reading.date, Reading.total_hours, Reading.hours)
    for aircraft_id, day, total, flown in session.execute(
        query.where(Reading.aircraft_id.in_(aircraft_ids))
    ):
        readings[aircraft_id].append(HoursReading(day, total, flown))
    return readings


def log_query() -> Select[*tuple[Any, ...]]:
    """Rows of a component's id, then the fields of a `LogEntry`."""
    return (
        select(
            Removal.component_id,
            Aircraft.registration,
            Removal.date,
            Removal.kind,
            Removal.finding,
            Removal.position,
            Removal.aircraft_hours,
            Removal.unit_hours,
            Removal.serial_off,
            Removal.serial_on,
            Removal.part_number,
        )
        .join_from(Removal, Aircraft)
        .where(Removal.void_reason.is_(None))
    )


class Records:
    """One fleet's service record as one transaction sees it. Each part is read once."""

    def __init__(self, session: Session, fleet: Fleet) -> None:
        self._session = session
        self._fleet = fleet
        self._entries: dict[int, list[LogEntry]] = {}
        self._tables: dict[int, UploadedLives] = {}

    @cached_property
    def aircraft(self) -> dict[str, AircraftHistory]:
        everyone = all_aircraft(self._session, self._fleet)
        readings = load_readings(self._session, [aircraft.id for aircraft in everyone])
        on_removals = self._hours_on_removals()
        return {
            aircraft.registration: AircraftHistory(
                aircraft.registration,
                Flying.from_records(
                    aircraft.entry_into_service, readings[aircraft.id], on_removals[aircraft.id]
                ),
                aircraft.log_start or self._fleet.log_start,
                aircraft.retired,
                aircraft.base,
                aircraft.entry_into_service,
            )
            for aircraft in everyone
        }

    def _hours_on_removals(self) -> dict[int, list[tuple[date, float]]]:
        """Only those above every stated total can tell us anything new."""
        highest = (
            select(Reading.aircraft_id, func.max(Reading.total_hours).label("hours"))
            .join(Aircraft)
            .where(Aircraft.fleet_id == self._fleet.id)
            .group_by(Reading.aircraft_id)
            .subquery()
        )
        query = (
            select(Removal.aircraft_id, Removal.date, Removal.aircraft_hours)
            .filter_by(fleet_id=self._fleet.id, void_reason=None)
            .outerjoin(highest, highest.c.aircraft_id == Removal.aircraft_id)
            .where(Removal.aircraft_hours > func.coalesce(highest.c.hours, 0))
        )
        found = defaultdict(list)
        for aircraft_id, day, total in self._session.execute(query):
            found[aircraft_id].append((day, total or 0.0))
        return found

    def entries(self, component: Component) -> list[LogEntry]:
        self.load([component])
        return self._entries[component.id]

    def life_table(self, component: Component) -> UploadedLives | None:
        self.load([component])
        return self._tables.get(component.id)

    def load(self, components: Iterable[Component]) -> None:
        """In two queries, however many they are."""
        if not (ids := {component.id for component in components} - self._entries.keys()):
            return
        query = log_query().where(Removal.component_id.in_(ids))
        entries: dict[int, list[LogEntry]] = {component_id: [] for component_id in ids}
        for component_id, *row in self._session.execute(query):
            entries[component_id].append(LogEntry(*row))
        for table in self._session.scalars(
            select(LifeTable).where(LifeTable.component_id.in_(ids))
        ):
            lives = UploadedLives(table.file_name, table.complete_to, table.lives)
            self._tables[table.component_id] = lives
        self._entries |= entries
