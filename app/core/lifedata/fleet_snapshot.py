"""A fleet's hours as they stand on one day, and what all its components take from them."""

from collections.abc import Hashable
from datetime import date
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from app.core.caveats import Caveat, sentences
from app.core.lifedata.fits.lives import IntArray
from app.core.lifedata.flight_hours import AircraftHistory
from app.core.lifedata.hours_caveats import fleet_caveats
from app.core.lifedata.log import Log
from app.core.lifedata.observations import Observed
from app.core.lifedata.period import Period, months_before
from app.core.lifedata.possible_hours import without_held_out
from app.core.lifedata.removal_trend import MonthlyHours
from app.core.lifedata.roster import Roster
from app.core.lifedata.utilization import FleetUtilization
from app.kit.lazy import cached_property

_ByWindow = dict[int | None, Observed]
# A worker that shares a fleet's trees with others does not meet every log under each new hours.
_MAX_EARLIER = 16


class FleetSnapshot:
    """Nothing in it changes once it is worked out, so requests and jobs can share one."""

    def __init__(self, roster: Roster, today: date, earlier: "FleetSnapshot | None" = None) -> None:
        """What was found of a log under `earlier` hours is taken over, where it still holds."""
        self.roster, self.today = roster, today
        self.serving = roster.in_service(today)
        self._periods: dict[int | None, Period] = {}
        self._results = WeakKeyDictionary[Log, dict[Hashable, dict[Hashable, Any]]]()
        # None for a log with nothing held out, since a value must not keep its own key alive.
        self._possible = WeakKeyDictionary[Log, Log | None]()
        self._observed = WeakKeyDictionary[Log, _ByWindow]()
        # What was last found of each log, and under which hours. Successive hours share it.
        self._latest = WeakKeyDictionary[Log, tuple[object, _ByWindow]]()
        # By the mark of earlier hours, the day until which each aircraft's agree with these.
        self._agreed: dict[object, IntArray] = {}
        self._mark = object()
        if earlier and earlier.today == today:
            self._follow(earlier)

    def _follow(self, earlier: "FleetSnapshot") -> None:
        if (days := self.roster.agrees_until(earlier.roster)) is not None:
            further = list(earlier._agreed.items())[1 - _MAX_EARLIER :]
            self._agreed = {mark: np.minimum(days, until) for mark, until in further}
            self._agreed[earlier._mark], self._latest = days, earlier._latest

    @cached_property
    def caveats(self) -> list[Caveat]:
        return fleet_caveats(self.roster)

    @property
    def warnings(self) -> list[str]:
        return sentences(self.caveats)

    @cached_property
    def _with_held_out(self) -> list[AircraftHistory]:
        return [each for each in self.roster.everyone if each.held_out]

    def possible(self, log: Log) -> Log:
        """Return the log without the hours that are held out: itself, if it has none."""
        if log not in self._possible:
            found = without_held_out(log, self._with_held_out)
            self._possible[log] = None if found is log else found
        return self._possible[log] or log

    @cached_property
    def operations(self) -> FleetUtilization:
        return FleetUtilization.of(self.roster, self.today)

    @cached_property
    def monthly_hours(self) -> MonthlyHours:
        return MonthlyHours(self.roster, self.today)

    def period(self, window_months: int | None) -> Period:
        if window_months not in self._periods:
            after = months_before(self.today, window_months) if window_months else None
            self._periods[window_months] = Period(self.roster, after)
        return self._periods[window_months]

    def observed(self, log: Log, window_months: int | None) -> Observed | None:
        """A place for that log's `Observations`. A past day, which is soon dropped, has none."""
        if self.roster.cut_off < date.max.toordinal():
            return None
        if (by_window := self._observed.get(log)) is None:
            by_window = self._observed[log] = self._still_holding(log)
            self._latest[log] = self._mark, by_window
        return by_window.setdefault(window_months, {})

    def _still_holding(self, log: Log) -> _ByWindow:
        mark, found = self._latest.get(log, (None, {}))
        if (days := self._agreed.get(mark)) is None:
            return {}
        agreed = days[self.roster.rows_of(log.aircraft_keys)]
        return {} if np.count_nonzero(log.days > agreed) else found

    def results_of(self, log: Log, component: Hashable) -> dict[Hashable, Any]:
        """A place for what follows from these hours and that log. It goes when either does."""
        return self._results.setdefault(log, {}).setdefault(component, {})
