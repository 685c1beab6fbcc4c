"""The stretch of service over which hours and removals are both counted."""

import hashlib
from calendar import monthrange
from datetime import date

import numpy as np

from app.lazy import cached_property
from app.lifedata.lives import Flags, Floats
from app.lifedata.log import Log
from app.lifedata.roster import Roster


def months_before(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


class Period:
    """Each aircraft from the start of its log, or from the end of the day `after` if that is later.

    Arrays have the roster's rows. All components share them.
    """

    def __init__(self, roster: Roster, after: date | None = None) -> None:
        self.roster, self.after = roster, after
        self.starts, self.ends = roster.unlogged_hours, roster.totals
        if after:
            entered = roster.entries <= after.toordinal()
            self.starts = np.maximum(self.starts, entered * roster.hours_at(after.toordinal()))
        self.hours = float((self.ends - self.starts).sum())
        self.flew = self.ends > self.starts
        # Where units may have been exchanged with no record.
        self.logged_late = roster.unlogged_hours > 0


class Observations:
    """A component's log, up to the roster's cut-off, set against a period. A row for each entry."""

    def __init__(self, log: Log, period: Period) -> None:
        roster = period.roster
        rows = roster.rows_of(log.aircraft_keys)
        known = (rows >= 0) & (log.days <= roster.cut_off)
        self.period = period
        self.log, self.rows = (log, rows) if known.all() else (log[known], rows[known])
        self.since_log_start = self.counted = self.log.days >= roster.log_starts[self.rows]
        if period.after:
            self.counted = self.since_log_start & (self.log.days > period.after.toordinal())

    def count(self, chosen: Flags) -> int:
        return int(np.count_nonzero(chosen & self.counted))

    @cached_property
    def hours(self) -> Floats:
        """The aircraft's: as stated, or else interpolated."""
        hours = self.log.aircraft_hours.copy()
        (blank,) = np.isnan(hours).nonzero()
        hours[blank] = self.period.roster.hours_at(self.log.days[blank], self.rows[blank])
        return hours

    @cached_property
    def digest(self) -> bytes:
        """Of all that the fleet's records say about the entries of the log."""
        columns = self.rows, self.log.days, self.hours, self.counted
        return hashlib.sha256(b"".join(column.data for column in columns)).digest()

    @cached_property
    def _after_hours(self) -> Flags:
        after: Flags = self.log.days > self.period.roster.last_days[self.rows]
        return after

    @cached_property
    def within_hours(self) -> Flags:
        """Dated between its aircraft's first and last hours on record."""
        begun: Flags = self.period.roster.first_days[self.rows] <= self.log.days
        return begun & ~self._after_hours

    @cached_property
    def hours_awaited(self) -> list[str]:
        """The aircraft whose hours end before an unscheduled removal that is counted."""
        log = self.log
        if not np.count_nonzero(behind := self._after_hours & np.isnan(log.aircraft_hours)):
            return []
        return self.period.roster.names(self.rows[behind & self.counted & log.unscheduled])
