"""Unscheduled removals per 1,000 unit hours, month by month, against an alert level."""

from datetime import date

import numpy as np
from pydantic import BaseModel, Field

from app.lifedata.period import Observations, months_before
from app.lifedata.roster import BEFORE, Roster

MONTHS_SHOWN = 36
SHORTEST_BASELINE = 12
LONGEST_BASELINE = 24
# One removal is above any level that months with none can set.
FEWEST_REMOVALS = 2
# A month is complete when no more than this part of the fleet has yet to report its hours.
_MOST_AWAITED = 0.1
# An aircraft whose hours are further behind the fleet's is not waited for.
_PATIENCE_DAYS = 92


class Month(BaseModel):
    month: str
    unit_hours: float
    removals: int
    rate: float | None = Field(description="Unscheduled removals per 1,000 unit hours.")
    complete: bool = Field(description="It has ended, and the fleet's hours for it are in.")
    alert_level: float | None = None
    above_alert_level: bool = False


class MonthlyHours:
    """The fleet's hours under the log in each recent calendar month."""

    def __init__(self, roster: Roster, today: date) -> None:
        months = range(MONTHS_SHOWN + LONGEST_BASELINE - 1, -2, -1)
        firsts = [months_before(today.replace(day=1), back) for back in months]
        self.firsts = firsts[:-1]
        # The last day of the month before each, and of the last.
        self.edges = np.array([first.toordinal() - 1 for first in firsts])
        ends, rows = self.edges[1:], np.flatnonzero(roster.totals)[:, np.newaxis]
        totals = np.maximum(roster.hours_at(self.edges, rows), roster.unlogged_hours[rows])
        self.hours = np.diff(totals).sum(axis=0)
        last_days = roster.last_days[rows]
        flying = (roster.first_days[rows] <= ends) & (ends < roster.retirements[rows])
        waited_for = last_days.max(initial=BEFORE) - last_days <= _PATIENCE_DAYS
        reported = (flying & (ends <= last_days)).sum(axis=0)
        awaited = (flying & waited_for & (last_days < ends)).sum(axis=0)
        hours_are_in = (reported > 0) & (awaited <= _MOST_AWAITED * (reported + awaited))
        self.complete = hours_are_in & (ends <= today.toordinal())


class RemovalTrend:
    """The alert level is the mean plus `sigmas` deviations of earlier months."""

    def __init__(
        self, seen: Observations, flown: MonthlyHours, quantity: int, sigmas: float
    ) -> None:
        self._flown, self._sigmas, self._unit_hours = flown, sigmas, quantity * flown.hours
        # A removal with no hours behind it yet would make its month look bad.
        days = seen.log.days[seen.log.unscheduled & seen.within_hours & seen.since_log_start]
        months = flown.edges.searchsorted(days)
        self._removals = np.bincount(months, minlength=len(flown.edges) + 1)[1:-1]
        self._rated = np.flatnonzero(flown.complete & (self._unit_hours > 0))

    @property
    def months(self) -> list[Month]:
        """Oldest first, from the first with any hours."""
        since_first = np.flatnonzero(self._unit_hours.cumsum())
        return [self._month(number) for number in since_first[-MONTHS_SHOWN:].tolist()]

    @property
    def latest_complete(self) -> Month | None:
        shown = len(self._unit_hours) - MONTHS_SHOWN
        complete = np.flatnonzero(self._flown.complete[shown:])
        return self._month(shown + int(complete[-1])) if len(complete) else None

    def _month(self, number: int) -> Month:
        unit_hours, count = float(self._unit_hours[number]), int(self._removals[number])
        month = Month(
            month=f"{self._flown.firsts[number]:%Y-%m}",
            unit_hours=unit_hours,
            removals=count,
            rate=1000 * count / unit_hours if unit_hours > 0 else None,
            complete=bool(self._flown.complete[number]),
        )
        baseline = self._rated[self._rated < number][-LONGEST_BASELINE:]
        if month.rate is not None and month.complete and len(baseline) >= SHORTEST_BASELINE:
            rates = 1000 * self._removals[baseline] / self._unit_hours[baseline]
            month.alert_level = float(rates.mean() + self._sigmas * rates.std(ddof=1))
            # The margin is for rounding, where every month has the same rate.
            above = month.rate > month.alert_level * (1 + 1e-9)
            month.above_alert_level = above and count >= FEWEST_REMOVALS
        return month
