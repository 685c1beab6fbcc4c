"""What the fleet's records say about each entry of a component's log."""

import hashlib
from collections import Counter
from collections.abc import Callable, Hashable
from datetime import date
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from app.core.lifedata.fits.lives import BoolArray, FloatArray, IntArray
from app.core.lifedata.log import Log
from app.core.lifedata.period import Period
from app.kit.lazy import cached_property

# The attributes of an `Observations` that have been worked out so far.
Observed = dict[str, Any]
_Answer = TypeVar("_Answer")


class Tally(NamedTuple):
    """Of the entries that are counted, apart from the last two."""

    confirmed: int
    unscheduled: int
    pending: int
    no_fault_found: int
    examined: int
    scheduled: int
    # Of the scheduled removals: confirmed or pending, and pending.
    found_at_checks: int
    pending_from_checks: int
    before_the_log: int
    ever_failed: int


class ConfirmedFailures(NamedTuple):
    """The confirmed failures within a period, as columns, sorted by aircraft and then by day."""

    # Each one's aircraft, as a row of the roster.
    rows: IntArray
    # As ordinals.
    days: IntArray
    # None where the record gives none.
    positions: NDArray[np.object_]
    # The aircraft's: as stated, or else interpolated.
    hours: FloatArray


class Observations:
    """A component's log, up to the roster's cut-off, set against a period. A row for each entry.

    Nothing here may depend on an aircraft's hours after its last entry: `observed` is handed on
    when only those have changed. It holds neither the log nor the period, so that they can go.
    """

    __slots__ = ("__dict__", "is_kept", "log", "period")

    def __init__(self, log: Log, period: Period, observed: Observed | None = None) -> None:
        self.__dict__ = {} if observed is None else observed
        self.log, self.period, self.is_kept = log, period, observed is not None
        if self._known is not None:
            self.log = log[self._known]

    @cached_property
    def identity(self) -> object:
        """The same for as long as `observed` is."""
        return object()

    @cached_property
    def _known(self) -> BoolArray | None:
        """None if all entries are of the roster's aircraft and days."""
        log, roster = self.log, self.period.roster
        known = (roster.rows_of(log.aircraft_keys) >= 0) & (log.days <= roster.cut_off)
        return None if known.all() else known

    @cached_property
    def rows(self) -> IntArray:
        return self.period.roster.rows_of(self.log.aircraft_keys)

    @cached_property
    def _since_log_start(self) -> BoolArray:
        since: BoolArray = self.log.days >= self.period.roster.log_starts[self.rows]
        return since

    @property
    def before_the_log(self) -> BoolArray:
        return ~self._since_log_start

    @cached_property
    def counted(self) -> BoolArray:
        if after := self.period.after:
            return self._since_log_start & (self.log.days > after.toordinal())
        return self._since_log_start

    def count(self, chosen: BoolArray) -> int:
        return int(np.count_nonzero(chosen & self.counted))

    @cached_property
    def tally(self) -> Tally:
        log = self.log
        unscheduled, scheduled, pending = log.unscheduled, log.scheduled, log.pending
        return Tally(
            confirmed=self.count(log.confirmed),
            unscheduled=self.count(unscheduled),
            pending=self.count(pending),
            no_fault_found=self.count(log.no_fault_found),
            examined=self.count(unscheduled & log.removed & ~pending),
            scheduled=self.count(scheduled),
            found_at_checks=self.count(scheduled & log.failed),
            pending_from_checks=self.count(scheduled & pending),
            before_the_log=int(np.count_nonzero(self.before_the_log)),
            ever_failed=int(np.count_nonzero(log.failed)),
        )

    @cached_property
    def _answers(self) -> dict[Hashable, Any]:
        return {}

    def once(self, question: Hashable, work: Callable[[], _Answer]) -> _Answer:
        """Return the result of `work`, which must not depend on hours after the last entries."""
        if question not in self._answers:
            self._answers[question] = work()
        answer: _Answer = self._answers[question]
        return answer

    def removals_between(self, edges: IntArray) -> list[int]:
        """Unscheduled, after each of these days and up to the next."""

        def count() -> list[int]:
            # A removal with no hours behind it yet would make its month look bad.
            days = self.log.days[self.log.unscheduled & self.within_hours & self._since_log_start]
            counts = np.bincount(edges.searchsorted(days), minlength=len(edges) + 1)
            between: list[int] = counts[1:-1].tolist()
            return between

        return self.once(edges.tobytes(), count)

    def records_named(self, chosen: BoolArray | IntArray) -> list[str]:
        """Return each of those entries as "N1 on 2025-03-01", by date. Repeats are numbered."""

        def name() -> list[str]:
            alike = Counter(
                zip(self.log.days[chosen].tolist(), self.log.aircraft[chosen], strict=True)
            )
            return [
                f"{aircraft} on {date.fromordinal(day)}" + (f" ({number + 1})" if number else "")
                for (day, aircraft), count in sorted(alike.items())
                for number in range(count)
            ]

        return self.once(("names", np.arange(len(self.log))[chosen].tobytes()), name)

    @cached_property
    def hours(self) -> FloatArray:
        """The aircraft's: as stated, or else interpolated."""
        hours = self.log.aircraft_hours.copy()
        (blank,) = np.isnan(hours).nonzero()
        hours[blank] = self.period.roster.hours_at(self.log.days[blank], self.rows[blank])
        return hours

    @cached_property
    def confirmed_failures(self) -> ConfirmedFailures:
        chosen = np.flatnonzero(self.log.confirmed & self.counted)
        chosen = chosen[np.lexsort((self.hours[chosen], self.log.days[chosen], self.rows[chosen]))]
        return ConfirmedFailures(
            self.rows[chosen], self.log.days[chosen], self.log.positions[chosen], self.hours[chosen]
        )

    @cached_property
    def digest(self) -> bytes:
        """Of all that the fleet's records say about the entries of the log."""
        columns = self.rows, self.log.days, self.hours, self.counted
        return hashlib.sha256(b"".join(column.data for column in columns)).digest()

    @property
    def _after_hours(self) -> BoolArray:
        after: BoolArray = self.log.days > self.period.roster.last_days[self.rows]
        return after

    @cached_property
    def within_hours(self) -> BoolArray:
        """Dated between its aircraft's first and last hours on record."""
        begun: BoolArray = self.period.roster.first_days[self.rows] <= self.log.days
        return begun & ~self._after_hours

    @cached_property
    def hours_awaited(self) -> list[str]:
        """The aircraft whose hours end before an unscheduled removal that is counted."""
        log = self.log
        if not np.count_nonzero(behind := self._after_hours & np.isnan(log.aircraft_hours)):
            return []
        return self.period.roster.names(self.rows[behind & self.counted & log.unscheduled])
