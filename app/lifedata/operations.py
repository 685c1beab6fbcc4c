"""How much each aircraft in service flies."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from app.lifedata.flying import AircraftHistory, Flying
from app.lifedata.lives import Floats

_YEAR = timedelta(days=365)


@dataclass(frozen=True)
class Operations:
    """The aircraft in service, by registration, in the year up to the fleet's latest reading."""

    registrations: tuple[str, ...]
    weights: Floats
    # Over the days of that year that its readings cover; 0 if they cover none.
    daily_hours: Floats
    # The day to which its hours, and so the ages of its units, are known.
    known_on: tuple[date, ...]

    @classmethod
    def of(cls, fleet: Mapping[str, AircraftHistory], today: date) -> "Operations":
        names = tuple(name for name in sorted(fleet) if fleet[name].in_service(today))
        flying = [fleet[name].flying for name in names]
        readings = (aircraft.flying.last_reading for aircraft in fleet.values())
        end = max(filter(None, readings), default=today)
        flown = np.array([each.hours_at(end) - each.hours_at(end - _YEAR) for each in flying])
        days = np.array([_days_covered(each, end - _YEAR, end) for each in flying])
        shares = flown if flown.any() else np.ones(len(names))
        return cls(
            names,
            shares / shares.sum(),
            flown / np.maximum(days, 1),
            tuple(each.days[-1] if each.days else today for each in flying),
        )

    def flown_since_known(self, day: date) -> Floats:
        """The hours that each has probably flown between its last reading and `day`."""
        days: Floats = np.array([max((day - known).days, 0) for known in self.known_on])
        return self.daily_hours * days


def _days_covered(flying: Flying, start: date, end: date) -> int:
    return (min(end, flying.days[-1]) - max(start, flying.days[0])).days if flying.days else 0
