"""A fleet's aircraft and their hours as arrays, so that thousands are worked on at once."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from datetime import date
from itertools import compress, count

import numpy as np
from numpy.typing import NDArray

from app.core.lifedata.fits.lives import BoolArray, FloatArray, IntArray
from app.core.lifedata.flight_hours import AircraftHistory

# Days are ordinals. These two lie before and after every date.
BEFORE, AFTER = 0, date.max.toordinal() + 1

Keys = NDArray[np.int32]
_keys = defaultdict[str, int](count().__next__)


def aircraft_keys(registrations: Sequence[str]) -> Keys:
    """Return a small number for each registration, valid in this process only.

    With them a log finds its aircraft's rows in any roster by one array look-up.
    """
    return np.fromiter(map(_keys.__getitem__, registrations), np.int32, len(registrations))


def _days(dates: Iterable[date | None], otherwise: int) -> IntArray:
    return np.array([day.toordinal() if day else otherwise for day in dates], np.int64)


class _HoursTable:
    """Holds all aircraft's records of hours end to end, and their dates."""

    def __init__(self, everyone: Sequence[AircraftHistory]) -> None:
        flying = [each.flying for each in everyone]
        points = [each.points for each in flying]
        days, self._totals = np.concatenate([np.empty((2, 0)), *points], axis=1)
        self._days = days.astype(np.int64)
        counts = np.array([each.shape[1] for each in points], np.int64)
        self._lasts = counts.cumsum() - 1
        self._firsts = self._lasts - counts + 1

        self.first_days, self.last_days = self._days[self._firsts], self._days[self._lasts]
        self.last_readings = _days((each.last_reading for each in flying), BEFORE)
        self.entries = _days((each.entry_into_service for each in everyone), BEFORE)
        self.retirements = _days((each.retired for each in everyone), AFTER)
        self.log_starts = _days((each.log_start for each in everyone), BEFORE)

    def hours_at(self, days: IntArray, table_rows: IntArray) -> FloatArray:
        # Imported here because numba is slow to load.
        from app.core.lifedata.interpolating import fill_hours

        if days.shape != table_rows.shape:
            days, table_rows = (each.copy() for each in np.broadcast_arrays(days, table_rows))
        firsts, lasts = self._firsts[table_rows].ravel(), self._lasts[table_rows].ravel()
        hours = np.empty(days.shape)
        fill_hours(self._days, self._totals, firsts, lasts, days.ravel(), hours.ravel())
        return hours


class Roster:
    """A row for each aircraft that had entered service by `cut_off`, in order of registration.

    Readings after `cut_off` serve only to interpolate the hours on that day.
    """

    def __init__(
        self,
        fleet: Iterable[AircraftHistory],
        cut_off: date = date.max,
        inferred_log_start: date | None = None,
    ) -> None:
        # Where there is one, the aircraft with no stated start already have it as theirs.
        self.inferred_log_start = inferred_log_start
        self.histories = sorted(fleet, key=lambda each: each.registration)
        self._table, self._table_rows = _HoursTable(self.histories), np.arange(len(self.histories))
        self._number_rows()
        self._apply_cut_off(cut_off)

    def until(self, cut_off: date) -> "Roster":
        """Return the roster as it was on an earlier day. It shares the readings with this one."""
        earlier = copy(self)
        earlier._apply_cut_off(cut_off)
        return earlier

    def _number_rows(self) -> None:
        self.registrations = tuple(each.registration for each in self.histories)
        self.row = {name: row for row, name in enumerate(self.registrations)}
        self._rows, keys = np.arange(len(self.histories)), aircraft_keys(self.registrations)
        # The last place is for all higher keys.
        self._row_by_key = np.full(keys.max(initial=0) + 2, -1)
        self._row_by_key[keys] = self._rows

    def _apply_cut_off(self, cut_off: date) -> None:
        self.cut_off, table = cut_off.toordinal(), self._table
        if not (entered := table.first_days[self._table_rows] <= self.cut_off).all():
            self.histories, self._table_rows = (
                list(compress(self.histories, entered)),
                self._table_rows[entered],
            )
            self._number_rows()
        table_rows = self._table_rows
        # The first and last days of each one's hours on record, or BEFORE where there are none.
        self.first_days = table.first_days[table_rows]
        self.last_days = np.minimum(table.last_days[table_rows], self.cut_off)
        self.totals = self.hours_at(self.cut_off)
        self.last_readings = np.minimum(table.last_readings[table_rows], self.cut_off)
        self.entries, self.log_starts = table.entries[table_rows], table.log_starts[table_rows]
        retired = table.retirements[table_rows]
        self.retirements = np.where(retired <= self.cut_off, retired, AFTER)
        self.unlogged_hours = np.where(self.log_starts, self.hours_at(self.log_starts), 0.0)

    def __getitem__(self, registration: str) -> AircraftHistory:
        return self.histories[self.row[registration]]

    def rows_of(self, keys: Keys) -> IntArray:
        """Return the row of each of those `aircraft_keys`, or -1 if it is not on the roster."""
        return self._row_by_key.take(keys, mode="clip")

    def names(self, chosen: BoolArray | IntArray) -> list[str]:
        """Return the registrations of the chosen rows, each once and in order."""
        return [self.registrations[row] for row in sorted(set(self._rows[chosen].tolist()))]

    def hours_at(self, days: IntArray | int, rows: IntArray | None = None) -> FloatArray:
        """Return total hours, interpolated between readings and never extrapolated."""
        table_rows = self._table_rows if rows is None else self._table_rows[rows]
        return self._table.hours_at(np.minimum(days, self.cut_off, dtype=np.int64), table_rows)

    def in_service(self, day: date) -> BoolArray:
        started = (self.first_days <= day.toordinal()) | (self.totals > 0)
        flying: BoolArray = started & (self.retirements > day.toordinal())
        return flying

    @property
    def observed_hours(self) -> FloatArray:
        return self.totals - self.unlogged_hours

    @property
    def first_day_on_record(self) -> date | None:
        """Return the first day of any hours on record."""
        days = self.first_days[self.first_days > BEFORE]
        return date.fromordinal(days.min()) if len(days) else None
