"""The days that a report covers, and the calendar of a schedule. All days are in UTC."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from enum import StrEnum

DAY = timedelta(days=1)


def end_of(day: date) -> datetime:
    """Return the midnight that ends a day."""
    return datetime.combine(day + DAY, time(), UTC)


@dataclass(frozen=True)
class Period:
    """The days from `start` to `end`, both included."""

    start: date
    end: date

    def __str__(self) -> str:
        return f"{self.start} to {self.end}"

    @property
    def opens(self) -> datetime:
        return datetime.combine(self.start, time(), UTC)

    @property
    def closes(self) -> datetime:
        return end_of(self.end)


class Frequency(StrEnum):
    WEEKLY = "weekly"
    MONTHLY = "monthly"
    QUARTERLY = "quarterly"

    def period_of(self, day: date) -> Period:
        """Return the week (from Monday), month or quarter that contains the day."""
        if self is Frequency.WEEKLY:
            monday = day - day.weekday() * DAY
            return Period(monday, monday + 6 * DAY)
        months = 1 if self is Frequency.MONTHLY else 3
        first = (day.month - 1) // months * months
        years, following = divmod(first + months, 12)
        return Period(date(day.year, first + 1, 1), date(day.year + years, following + 1, 1) - DAY)
