"""Unscheduled removals per 1,000 unit hours, month by month, against an alert level."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date, timedelta

import numpy as np
from pydantic import BaseModel, Field

from app.lifedata.flying import AircraftHistory
from app.lifedata.log import LogEntry
from app.lifedata.period import months_before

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

    def __init__(self, fleet: Mapping[str, AircraftHistory], today: date) -> None:
        self._fleet = fleet
        months = range(MONTHS_SHOWN + LONGEST_BASELINE - 1, -2, -1)
        firsts = [months_before(today.replace(day=1), back) for back in months]
        self.firsts = firsts[:-1]
        edges = np.array([(first - timedelta(days=1)).toordinal() for first in firsts])
        ends = edges[1:]
        self.hours, reported, awaited = np.zeros((3, len(ends)))
        flown = [aircraft for _, aircraft in sorted(fleet.items()) if aircraft.flying.total]
        latest = max((aircraft.flying.days[-1] for aircraft in flown), default=today)
        for aircraft in flown:
            days = [day.toordinal() for day in aircraft.flying.days]
            totals = np.interp(edges, days, aircraft.flying.totals)
            self.hours += np.diff(np.maximum(totals, aircraft.hours_at_log_start))
            flying = (days[0] <= ends) & (ends < (aircraft.retired or date.max).toordinal())
            reported += flying & (ends <= days[-1])
            if (latest - aircraft.flying.days[-1]).days <= _PATIENCE_DAYS:
                awaited += flying & (days[-1] < ends)
        hours_are_in = (reported > 0) & (awaited <= _MOST_AWAITED * (reported + awaited))
        self.complete = hours_are_in & (ends <= today.toordinal())

    def covers(self, entry: LogEntry) -> bool:
        """A removal with no hours behind it yet would make its month look bad."""
        aircraft = self._fleet[entry.aircraft]
        days = aircraft.flying.days
        return bool(days) and days[0] <= entry.date <= days[-1] and aircraft.observes(entry.date)


def removal_trend(
    entries: Iterable[LogEntry], flown: MonthlyHours, quantity: int, sigmas: float
) -> list[Month]:
    """Oldest first. The alert level is the mean plus `sigmas` deviations of earlier months."""
    removals = Counter(e.date.replace(day=1) for e in entries if e.unscheduled and flown.covers(e))
    months: list[Month] = []
    baseline: list[float] = []
    for first, hours, complete in zip(flown.firsts, flown.hours, flown.complete, strict=True):
        if not (months or hours):
            continue
        unit_hours, count = quantity * float(hours), removals[first]
        month = Month(
            month=f"{first:%Y-%m}",
            unit_hours=unit_hours,
            removals=count,
            rate=1000 * count / unit_hours if unit_hours > 0 else None,
            complete=bool(complete),
        )
        months.append(month)
        if month.rate is None or not complete:
            continue
        if len(baseline) >= SHORTEST_BASELINE:
            recent = np.array(baseline[-LONGEST_BASELINE:])
            month.alert_level = float(recent.mean() + sigmas * recent.std(ddof=1))
            # The margin is for rounding, where every month has the same rate.
            above = month.rate > month.alert_level * (1 + 1e-9)
            month.above_alert_level = above and count >= FEWEST_REMOVALS
        baseline.append(month.rate)
    return months[-MONTHS_SHOWN:]
