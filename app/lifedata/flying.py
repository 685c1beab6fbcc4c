"""An aircraft's hours over time, from its readings."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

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
        return cls(
            tuple(day for day, _ in points),
            tuple(total for _, total in points),
            last_reading,
            contradicted,
        )

    @property
    def total(self) -> float:
        return self.totals[-1] if self.totals else 0.0

    def hours_at(self, day: date) -> float:
        """Interpolated between readings, and level outside them: no hours are invented."""
        after = bisect_right(self.days, day)
        if after == len(self.days):
            return self.total
        if after == 0:
            return self.totals[0]
        start, end = self.days[after - 1], self.days[after]
        low, high = self.totals[after - 1], self.totals[after]
        return low + (high - low) * (day - start).days / (end - start).days

    def until(self, day: date) -> "Flying":
        """Later readings serve only to interpolate the hours on `day`."""
        kept = bisect_right(self.days, day)
        if kept == len(self.days):
            return self
        days, totals = self.days[:kept], self.totals[:kept]
        if days and days[-1] < day:
            days, totals = (*days, day), (*totals, self.hours_at(day))
        last_reading = self.last_reading and min(self.last_reading, day)
        return replace(self, days=days, totals=totals, last_reading=last_reading)

    @property
    def faster_than_the_clock(self) -> bool:
        return any(
            high - low > DAY_HOURS * ((end - start).days + 1)
            for (start, low), (end, high) in pairwise(zip(self.days, self.totals, strict=True))
        )


@dataclass(frozen=True)
class AircraftHistory:
    registration: str
    flying: Flying
    # From when its removals are on record. None: from its first hour.
    log_start: date | None = None
    retired: date | None = None
    base: str | None = None
    entry_into_service: date | None = None

    @property
    def hours_at_log_start(self) -> float:
        return self.flying.hours_at(self.log_start) if self.log_start else 0.0

    @property
    def observed_hours(self) -> float:
        return self.flying.total - self.hours_at_log_start

    def observes(self, day: date) -> bool:
        return self.log_start is None or day >= self.log_start

    def entered_by(self, day: date) -> bool:
        """With no date of entry, its first reading stands for one."""
        return not self.flying.days or self.flying.days[0] <= day

    def in_service(self, day: date) -> bool:
        started = self.entered_by(day) or self.flying.total > 0
        return started and not (self.retired and self.retired <= day)

    def as_of(self, day: date) -> "AircraftHistory":
        retired = self.retired if self.retired and self.retired <= day else None
        return replace(self, flying=self.flying.until(day), retired=retired)
