"""A fleet's service records as plain rows, which need no database."""

import datetime
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from app.fields import Day, Hours
from app.lazy import cached_property
from app.lifedata.evidence import UploadedLives
from app.lifedata.fleet_day import FleetDay
from app.lifedata.flying import AircraftHistory, Flying, HoursReading
from app.lifedata.lives import Lives
from app.lifedata.log import EntryKind, Finding, Log, LogEntry
from app.lifedata.methods import RateMethod
from app.lifedata.roster import Roster

_Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]


@dataclass(frozen=True, slots=True)
class AircraftRow:
    aircraft: str
    serial_number: str | None
    base: str | None
    entry_into_service: Day | None
    log_start: Day | None
    retired: Day | None


@dataclass(frozen=True, slots=True)
class ReadingRow:
    aircraft: str
    date: Day
    total_hours: Hours | None
    hours: Hours | None


@dataclass(frozen=True, slots=True)
class ComponentRow:
    component: str
    name: str | None
    positions: Annotated[list[str], Field(min_length=1)]
    rate_method: RateMethod
    repairable: bool
    prior_shape: _Amount

    @property
    def code(self) -> str:
        return self.component


@dataclass(frozen=True, slots=True)
class RemovalRow:
    id: int
    external_id: str | None
    component: str
    aircraft: str
    date: Day
    kind: EntryKind
    finding: Finding | None
    position: str | None
    aircraft_hours: Hours | None
    unit_hours: Hours | None
    serial_off: str | None
    serial_on: str | None
    part_number: str | None
    void_reason: str | None

    @property
    def entry(self) -> LogEntry:
        return LogEntry(*(getattr(self, name) for name in LogEntry.__dataclass_fields__))


@dataclass(frozen=True, slots=True)
class LifeTableRow:
    component: str
    file_name: str
    complete_to: Day


@dataclass(frozen=True, slots=True)
class LifeRow:
    component: str
    hours: _Amount
    failed: bool
    entry_hours: _Amount
    count: _Amount


def highest_totals(readings: Iterable[ReadingRow]) -> dict[str, float]:
    highest: dict[str, float] = {}
    for row in readings:
        highest[row.aircraft] = max(highest.get(row.aircraft, 0.0), row.total_hours or 0.0)
    return highest


@dataclass(frozen=True)
class PlainRecords:
    """Gives the estimates what `fleets.records.Records` gives them from the database."""

    log_start: datetime.date | None
    register: list[AircraftRow]
    readings: list[ReadingRow]
    components: list[ComponentRow]
    removals: list[RemovalRow]
    life_tables: list[LifeTableRow]
    lives: list[LifeRow]

    def bearing_on(self, codes: set[str]) -> "PlainRecords":
        """Another component's removal stays if it adds to an aircraft's hours."""
        return replace(
            self,
            components=[row for row in self.components if row.component in codes],
            removals=[r for r in self.removals if r.component in codes or self._adds_hours(r)],
            life_tables=[row for row in self.life_tables if row.component in codes],
            lives=[row for row in self.lives if row.component in codes],
        )

    @cached_property
    def _highest_totals(self) -> dict[str, float]:
        return highest_totals(self.readings)

    def _adds_hours(self, removal: RemovalRow) -> bool:
        highest = self._highest_totals.get(removal.aircraft, 0.0)
        return removal.void_reason is None and (removal.aircraft_hours or 0.0) > highest

    def fleet_on(self, today: datetime.date, cut_off: datetime.date) -> FleetDay:
        readings, on_removals = defaultdict(list), defaultdict(list)
        for row in self.readings:
            readings[row.aircraft].append(row)
        for removal in filter(self._adds_hours, self.removals):
            on_removals[removal.aircraft].append((removal.date, removal.aircraft_hours or 0.0))
        everyone = (
            AircraftHistory(
                row.aircraft,
                Flying.from_records(
                    row.entry_into_service,
                    (HoursReading(r.date, r.total_hours, r.hours) for r in readings[row.aircraft]),
                    on_removals[row.aircraft],
                ),
                row.log_start or self.log_start,
                row.retired,
                row.base,
                row.entry_into_service,
            )
            for row in self.register
        )
        return FleetDay(Roster(everyone, cut_off), today)

    @cached_property
    def _logs(self) -> dict[str, Log]:
        entries = defaultdict(list)
        for row in self.removals:
            if row.void_reason is None:
                entries[row.component].append(row.entry)
        return {row.code: Log.of(entries[row.code]) for row in self.components}

    def log(self, component: ComponentRow) -> Log:
        return self._logs[component.code]

    def life_table(self, component: ComponentRow) -> UploadedLives | None:
        table = next((row for row in self.life_tables if row.component == component.code), None)
        if table is None:
            return None
        rows = [row for row in self.lives if row.component == component.code]
        lives = Lives(
            ages=np.array([row.hours for row in rows], float),
            failed=np.array([row.failed for row in rows], bool),
            entries=np.array([row.entry_hours for row in rows], float),
            counts=np.array([row.count for row in rows], float),
        )
        return UploadedLives(table.file_name, table.complete_to, lives)

    def load(self, components: Iterable[ComponentRow]) -> None:
        """They are all here already."""
