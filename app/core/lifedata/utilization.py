"""How much each aircraft in service flies."""

from dataclasses import dataclass, replace
from datetime import date
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from app.core.editions import Edition
from app.core.lifedata.fits.lives import BoolArray, FloatArray, IntArray
from app.core.lifedata.roster import BEFORE, Roster
from app.kit.lazy import cached_property

_YEAR = 365


@dataclass(frozen=True)
class FleetUtilization:
    """How much each aircraft in service flew in the year up to the fleet's latest reading.

    Arrays have a row for each of `registrations`. `weights` are shares of the fleet's hours.
    """

    registrations: tuple[str, ...]
    weights: FloatArray
    # Over the days of that year that its readings cover. One with no hours in it takes the
    # fleet's pace, which is 0 only if no aircraft has any flying on record.
    daily_hours: FloatArray
    # The day, as an ordinal, to which its hours and so the ages of its units are known.
    known_on: IntArray
    # Which of them take the fleet's pace. None if none does.
    takes_pace: BoolArray | None = None

    @classmethod
    def of(cls, roster: Roster, today: date) -> "FleetUtilization":
        serving = roster.in_service(today)
        end = int(roster.last_readings.max(initial=BEFORE)) or today.toordinal()
        start = max(end - _YEAR, BEFORE)
        flown = (roster.hours_at(end) - roster.hours_at(start))[serving]
        first_days, last_days = roster.first_days[serving], roster.last_days[serving]
        covered = np.minimum(end, last_days) - np.maximum(start, first_days)
        shares = flown if flown.any() else np.ones(len(flown))
        daily, idle = flown / np.maximum(covered, 1), flown <= 0
        if idle.any():
            daily[idle] = _lifetime_pace(roster) if idle.all() else daily[~idle].mean()
        return cls(
            tuple(compress(roster.registrations, serving.tolist())),
            shares / shares.sum(),
            daily,
            np.where(last_days > BEFORE, last_days, today.toordinal()),
            idle if (idle & (daily > 0)).any() else None,
        )

    def for_edition(self, edition: Edition) -> "FleetUtilization":
        """Return it as that edition has it. In 0.1.0 one with no recent hours did not fly."""
        if edition is not Edition.RELEASE_0_1 or self.takes_pace is None:
            return self
        recorded = np.where(self.takes_pace, 0.0, self.daily_hours)
        return replace(self, daily_hours=recorded, takes_pace=None)

    def forecast_means(self, by_aircraft: FloatArray) -> FloatArray:
        """Return the fleet's figure for a forecast, of one row of the aircraft's or of several.

        One that takes the fleet's pace has no weight by its hours. Since it is flown on, it counts
        as an average aircraft wherever that raises the mean, and so can never dilute it.
        """
        means: FloatArray = np.vecdot(self.weights, by_aircraft)
        if self.takes_pace is not None and not self.takes_pace.all():
            shares = np.where(self.takes_pace, self.weights[~self.takes_pace].mean(), self.weights)
            means = np.maximum(means, np.vecdot(shares / shares.sum(), by_aircraft))
        # Rounding must not lift a mean of certainties above 1.
        highest: FloatArray = by_aircraft.max(axis=-1)
        return np.minimum(means, highest)

    def days_behind(self, day: date) -> IntArray:
        """Return how many days before `day` each aircraft's known hours end."""
        return np.maximum(day.toordinal() - self.known_on, 0)

    def flown_since_known(self, day: date) -> FloatArray:
        """Return the hours that each has probably flown between its last reading and `day`."""
        return self.daily_hours * self.days_behind(day)

    @cached_property
    def fleet_daily_hours(self) -> float:
        return float(self.daily_hours.sum())

    def only(self, registration: str) -> "FleetUtilization":
        """Return the utilization of a fleet of just that aircraft."""
        row = [self.registrations.index(registration)]
        return FleetUtilization(
            (registration,), np.ones(1), self.daily_hours[row], self.known_on[row]
        )

    @cached_property
    def _names(self) -> NDArray[np.object_]:
        return np.array(self.registrations, object)

    def names(self, chosen: BoolArray | IntArray) -> list[str]:
        names: list[str] = self._names[chosen].tolist()
        return names

    @cached_property
    def idle(self) -> list[str]:
        """Return the aircraft that a forecast cannot age, since no daily hours are known."""
        return self.names(self.daily_hours <= 0)

    @cached_property
    def at_fleet_pace(self) -> list[str]:
        """Return the aircraft with no recent hours, which take the fleet's daily hours."""
        return [] if self.takes_pace is None else self.names(self.takes_pace)


def _lifetime_pace(roster: Roster) -> float:
    """Return the mean daily hours over the whole record, of the aircraft that show any flying."""
    flown = roster.totals - roster.hours_at(roster.first_days)
    days = np.maximum(roster.last_days - roster.first_days, 1)
    return float((flown / days)[flown > 0].mean()) if (flown > 0).any() else 0.0
