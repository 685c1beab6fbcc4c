"""A fleet's aircraft and their hours as arrays, so that thousands are worked on at once."""

from collections.abc import Collection, Iterable
from datetime import date
from itertools import repeat

import numpy as np

from app.lifedata.flying import AircraftHistory
from app.lifedata.lives import Flags, Floats, Whole

# Days are ordinals. These two lie before and after every date.
BEFORE, AFTER = 0, date.max.toordinal() + 1


def _days(dates: Iterable[date | None], otherwise: int) -> Whole:
    return np.array([day.toordinal() if day else otherwise for day in dates], np.int64)


class Roster:
    """A row for each aircraft that had entered service by `cut_off`, in order of registration.

    Readings after `cut_off` serve only to interpolate the hours on that day.
    """

    def __init__(self, fleet: Iterable[AircraftHistory], cut_off: date = date.max) -> None:
        entered = (each for each in fleet if each.flying.began <= cut_off)
        self.everyone = sorted(entered, key=lambda each: each.registration)
        self.registrations = tuple(each.registration for each in self.everyone)
        self.row = {name: row for row, name in enumerate(self.registrations)}
        self.cut_off = cut_off.toordinal()
        self._rows = np.arange(len(self.everyone))

        flying = [each.flying for each in self.everyone]
        points = [each.points for each in flying]
        days, self._totals = np.concatenate([np.empty((2, 0)), *points], axis=1)
        self._days = days.astype(np.int64)
        counts = np.array([each.shape[1] for each in points], np.int64)
        self._lasts = counts.cumsum() - 1
        self._firsts = self._lasts - counts + 1
        self._keys = np.repeat(self._rows * AFTER, counts) + self._days

        # Of the hours on record. Both are BEFORE where there are none.
        self.first_days = self._days[self._firsts]
        self.last_days = np.minimum(self._days[self._lasts], self.cut_off)
        self.totals = self.hours_at(self.cut_off)
        readings = _days((each.last_reading for each in flying), BEFORE)
        self.last_readings = np.minimum(readings, self.cut_off)
        self.entries = _days((each.entry_into_service for each in self.everyone), BEFORE)
        retired = _days((each.retired for each in self.everyone), AFTER)
        self.retirements = np.where(retired <= self.cut_off, retired, AFTER)
        self.log_starts = _days((each.log_start for each in self.everyone), BEFORE)
        self.unlogged_hours = np.where(self.log_starts, self.hours_at(self.log_starts), 0.0)

    def __getitem__(self, registration: str) -> AircraftHistory:
        return self.everyone[self.row[registration]]

    def rows_of(self, registrations: Collection[str]) -> Whole:
        """-1 for one that is not here."""
        rows = map(self.row.get, registrations, repeat(-1))
        return np.fromiter(rows, np.int64, len(registrations))

    def names(self, chosen: Flags | Whole) -> list[str]:
        """Each once, in order."""
        return [self.registrations[row] for row in np.unique(self._rows[chosen]).tolist()]

    def hours_at(self, days: Whole | int, rows: Whole | None = None) -> Floats:
        """Interpolated between readings, and level outside them: no hours are invented."""
        rows, days = self._rows if rows is None else rows, np.minimum(days, self.cut_off)
        lasts = self._lasts[rows]
        found = self._keys.searchsorted(rows * AFTER + days, "right") - 1
        before = np.maximum(found, self._firsts[rows])
        after = np.minimum(before + 1, lasts)
        start, low = self._days[before], self._totals[before]
        rise, length = self._totals[after] - low, np.maximum(self._days[after] - start, 1)
        hours: Floats = low + rise * np.maximum(days - start, 0) / length
        return hours

    def in_service(self, day: date) -> Flags:
        started = (self.first_days <= day.toordinal()) | (self.totals > 0)
        flying: Flags = started & (self.retirements > day.toordinal())
        return flying

    @property
    def observed_hours(self) -> Floats:
        return self.totals - self.unlogged_hours

    @property
    def began(self) -> date | None:
        """The first day of any hours on record."""
        days = self.first_days[self.first_days > BEFORE]
        return date.fromordinal(days.min()) if len(days) else None
