"""An aircraft's hours over time, from its readings."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import accumulate, pairwise, takewhile
from operator import eq
from typing import NamedTuple

import numpy as np

from app.lazy import cached_property
from app.lifedata.lives import Floats

# Records carry a day but no time, so two of them may disagree by one day's flying.
DAY_HOURS = 24.0


class HoursReading(NamedTuple):
    date: date
    total_hours: float | None
    hours: float | None = None


def running_totals(readings: Iterable[HoursReading]) -> list[tuple[date, float]]:
    """A period's hours add to the total before them; a stated total stands as it is."""
    totals, total = [], 0.0
    for day, stated, flown in sorted(readings, key=lambda reading: reading.date):
        total = total + (flown or 0.0) if stated is None else stated
        totals.append((day, total))
    return totals


@dataclass(frozen=True)
class Flying:
    """`days` rise strictly and `totals` never fall."""

    days: tuple[date, ...]
    totals: tuple[float, ...]
    last_reading: date | None
    # A removal states more hours than a later reading does.
    contradicted: bool = False

    @classmethod
    def from_records(
        cls,
        entry_into_service: date | None,
        readings: Iterable[HoursReading],
        removal_hours: Iterable[tuple[date, float]] = (),
    ) -> "Flying":
        """Hours on a removal count where they go past the last reading."""
        points = running_totals(readings)
        last_reading = points[-1][0] if points else None
        contradicted = False
        for day, total in sorted(removal_hours):
            if points and total <= points[-1][1]:
                continue
            if points and day <= points[-1][0]:
                contradicted |= day < points[-1][0] and total > points[-1][1] + DAY_HOURS
                day = points.pop()[0]
            points.append((day, total))
        if entry_into_service and (not points or entry_into_service < points[0][0]):
            points.insert(0, (entry_into_service, 0.0))
        totals = [total for _, total in points]
        # Rounded hours of periods can add up to a little more than the next stated total.
        if totals != sorted(totals):
            totals = list(accumulate(reversed(totals), min))[::-1]
        return cls(tuple(day for day, _ in points), tuple(totals), last_reading, contradicted)

    @property
    def total(self) -> float:
        return self.totals[-1] if self.totals else 0.0

    def agrees_until(self, other: "Flying") -> date | None:
        """The last of the first days on which both have the same hours on record."""
        points = (zip(each.days, each.totals, strict=True) for each in (self, other))
        shared = sum(takewhile(bool, map(eq, *points)))
        return self.days[shared - 1] if shared else None

    @cached_property
    def points(self) -> Floats:
        """A row of days, as ordinals, and one of totals. With no hours, one point of zeros."""
        return np.array([[day.toordinal() for day in self.days] or [0], self.totals or [0.0]])

    @cached_property
    def too_fast_from(self) -> date | None:
        """The start of the first stretch in which it flew faster than the clock runs."""
        for (start, low), (end, high) in pairwise(zip(self.days, self.totals, strict=True)):
            if high - low > DAY_HOURS * ((end - start).days + 1):
                return start
        return None


@dataclass(frozen=True)
class AircraftHistory:
    registration: str
    flying: Flying
    # From when its removals are on record. None: from its first hour.
    log_start: date | None = None
    retired: date | None = None
    base: str | None = None
    entry_into_service: date | None = None
