"""How much each aircraft in service flies."""

from dataclasses import dataclass
from datetime import date
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from app.lazy import cached_property
from app.lifedata.lives import Flags, Floats, Whole
from app.lifedata.roster import BEFORE, Roster

_YEAR = 365


@dataclass(frozen=True)
class Operations:
    """The aircraft in service, by registration, in the year up to the fleet's latest reading."""

    registrations: tuple[str, ...]
    weights: Floats
    # Over the days of that year that its readings cover; 0 if they cover none.
    daily_hours: Floats
    # The day, as an ordinal, to which its hours and so the ages of its units are known.
    known_on: Whole

    @classmethod
    def of(cls, roster: Roster, today: date) -> "Operations":
        serving = roster.in_service(today)
        end = int(roster.last_readings.max(initial=BEFORE)) or today.toordinal()
        start = max(end - _YEAR, BEFORE)
        flown = (roster.hours_at(end) - roster.hours_at(start))[serving]
        first_days, last_days = roster.first_days[serving], roster.last_days[serving]
        covered = np.minimum(end, last_days) - np.maximum(start, first_days)
        shares = flown if flown.any() else np.ones(len(flown))
        return cls(
            tuple(compress(roster.registrations, serving.tolist())),
            shares / shares.sum(),
            flown / np.maximum(covered, 1),
            np.where(last_days > BEFORE, last_days, today.toordinal()),
        )

    def days_behind(self, day: date) -> Whole:
        """How far each one's hours are from being known up to `day`."""
        return np.maximum(day.toordinal() - self.known_on, 0)

    def flown_since_known(self, day: date) -> Floats:
        """The hours that each has probably flown between its last reading and `day`."""
        return self.daily_hours * self.days_behind(day)

    @cached_property
    def fleet_daily_hours(self) -> float:
        return float(self.daily_hours.sum())

    def only(self, registration: str) -> "Operations":
        """As a fleet of one."""
        row = [self.registrations.index(registration)]
        return Operations((registration,), np.ones(1), self.daily_hours[row], self.known_on[row])

    @cached_property
    def _names(self) -> NDArray[np.object_]:
        return np.array(self.registrations, object)

    def names(self, chosen: Flags | Whole) -> list[str]:
        names: list[str] = self._names[chosen].tolist()
        return names

    @cached_property
    def idle(self) -> list[str]:
        return self.names(self.daily_hours <= 0)
