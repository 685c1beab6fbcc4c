"""The stretch of service over which hours and removals are both counted."""

from calendar import monthrange
from collections.abc import Mapping
from datetime import date

import numpy as np

from app.lifedata.flying import AircraftHistory
from app.lifedata.log import LogEntry


def months_before(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


class Period:
    """Each aircraft from the start of its log, or from the end of the day `after` if that is later.

    Arrays have a row for each aircraft, by registration. All components share them.
    """

    def __init__(self, fleet: Mapping[str, AircraftHistory], after: date | None = None) -> None:
        self.fleet = fleet
        self.after = after
        self.registrations = sorted(fleet)
        self.row = {name: row for row, name in enumerate(self.registrations)}
        everyone = [fleet[name] for name in self.registrations]
        self.starts = np.array([self._start(aircraft) for aircraft in everyone], dtype=float)
        self.ends = np.array([aircraft.flying.total for aircraft in everyone], dtype=float)
        self.hours = float((self.ends - self.starts).sum())
        # Where units may have been exchanged with no record.
        self.logged_late = np.array([each.hours_at_log_start > 0 for each in everyone], dtype=bool)

    def _start(self, aircraft: AircraftHistory) -> float:
        before = self.after and (aircraft.entry_into_service or date.min) <= self.after
        at_window = aircraft.flying.hours_at(self.after) if self.after and before else 0.0
        return max(aircraft.hours_at_log_start, at_window)

    def observes(self, entry: LogEntry) -> bool:
        in_window = self.after is None or entry.date > self.after
        return in_window and self.fleet[entry.aircraft].observes(entry.date)

    def hours_of(self, entry: LogEntry) -> float:
        """The aircraft's hours at the entry: as stated, or else interpolated."""
        if entry.aircraft_hours is not None:
            return entry.aircraft_hours
        return self.fleet[entry.aircraft].flying.hours_at(entry.date)
