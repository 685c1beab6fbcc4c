"""A fleet's hours as they stand on one day, and what all its components take from them."""

from collections.abc import Hashable
from datetime import date
from typing import Any
from weakref import WeakKeyDictionary

from app.lazy import cached_property
from app.lifedata.log import Log
from app.lifedata.operations import Operations
from app.lifedata.period import Period, months_before
from app.lifedata.reliability import fleet_warnings
from app.lifedata.removal_trend import MonthlyHours
from app.lifedata.roster import Roster


class FleetDay:
    """Nothing in it changes once it is worked out, so requests and jobs can share one."""

    def __init__(self, roster: Roster, today: date) -> None:
        self.roster, self.today = roster, today
        self.serving = roster.in_service(today)
        self._periods: dict[int | None, Period] = {}
        self._results = WeakKeyDictionary[Log, dict[Hashable, dict[Hashable, Any]]]()

    @cached_property
    def warnings(self) -> list[str]:
        return fleet_warnings(self.roster)

    @cached_property
    def operations(self) -> Operations:
        return Operations.of(self.roster, self.today)

    @cached_property
    def monthly_hours(self) -> MonthlyHours:
        return MonthlyHours(self.roster, self.today)

    def period(self, window_months: int | None) -> Period:
        if window_months not in self._periods:
            after = months_before(self.today, window_months) if window_months else None
            self._periods[window_months] = Period(self.roster, after)
        return self._periods[window_months]

    def results_of(self, log: Log, component: Hashable) -> dict[Hashable, Any]:
        """A place for what follows from these hours and that log. It goes when either does."""
        return self._results.setdefault(log, {}).setdefault(component, {})
