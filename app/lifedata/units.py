"""Follows each unit through its stays, and gives its age in each."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from app.lifedata.flying import DAY_HOURS
from app.lifedata.lives import Floats
from app.lifedata.log import LogEntry
from app.lifedata.period import Period
from app.lifedata.stays import Stay, find_stays, same_serial
from app.wording import listed

_GUESSED = (
    "Records of {} give no position. Each is taken for the unit that fits its serial number or "
    "hours, or else the one longest in place, so an older unit may still be fitted. "
    "Add the positions."
)
_OTHER_SERIAL = (
    "On {}, the serial number that came off is not the one that went on. An exchange may be "
    "missing from the log."
)
_TWO_PLACES = "Fitted in two places at once, so earlier hours are not carried over: serial {}."
_TOO_YOUNG = (
    "On {}, a unit's recorded hours are fewer than the log gives it. They are used, but an "
    "exchange may be missing from the log."
)
_BACKWARDS = "The hours of {} fall from one record to the next in a position, so ages are in doubt."
_NO_HOURS = (
    "A record of {} has no hours and lies outside its readings, so ages are in doubt. "
    "Log the hours."
)


@dataclass(eq=False, slots=True)
class Unit:
    """What is known of one unit so far."""

    age: float = 0.0
    age_assumed: bool = False
    has_failed: bool = False
    part_number: str | None = None
    free_from: date = date.min


@dataclass(frozen=True, slots=True)
class Run:
    """A unit's flying from one event to the next. With no `ended_by` it is still fitted."""

    unit: Unit
    stay: Stay
    ended_by: LogEntry | None
    flown: float
    # The aircraft's hours and the unit's age at its end.
    hours: float
    age: float
    age_assumed: bool
    after_a_failure: bool


@dataclass(frozen=True, slots=True)
class InstalledUnit:
    aircraft: str
    position: str
    serial: str | None
    age: float
    installed: date | None
    age_assumed: bool


class UnitHistory:
    """Aircraft with no entries have no runs: they still carry their first units."""

    def __init__(
        self, entries: Iterable[LogEntry], positions: Sequence[str], period: Period
    ) -> None:
        self.positions = positions
        self.runs: list[Run] = []
        self._period = period
        self._by_serial: dict[str, Unit] = {}
        self._doubts: defaultdict[str, set[str]] = defaultdict(set)
        for stay in sorted(find_stays(entries, positions, period), key=lambda stay: stay.dates):
            self._check(stay)
            self._follow(self._unit_of(stay), stay)
        self.fitted = {
            (run.stay.aircraft, run.stay.position): run for run in self.runs if not run.ended_by
        }
        self.untouched = np.ones(len(period.registrations), dtype=bool)
        self.untouched[[period.row[aircraft] for aircraft, _ in self.fitted]] = False

    @property
    def warnings(self) -> list[str]:
        warnings = [
            text.format(listed(sorted(names))) for text, names in sorted(self._doubts.items())
        ]
        if self._period.logged_late.any():
            late = (self._period.registrations[r] for r in np.flatnonzero(self._period.logged_late))
            warnings.append(
                f"The log of {listed(late)} starts after entry into service. A unit fitted before "
                "then is taken to be as old as its aircraft, unless its hours are recorded."
            )
        return warnings

    def ages(self, registrations: Sequence[str]) -> Floats:
        """Of the units fitted now: a row for each aircraft, a column for each position."""
        ages = np.repeat(self._period.ends[:, np.newaxis], len(self.positions), axis=1)
        column = {position: index for index, position in enumerate(self.positions)}
        for (aircraft, position), run in self.fitted.items():
            ages[self._period.row[aircraft], column[position]] = run.age
        return ages[[self._period.row[name] for name in registrations]]

    def installed(self, aircraft: str, position: str) -> InstalledUnit:
        row, run = self._period.row[aircraft], self.fitted.get((aircraft, position))
        assumed = run.age_assumed if run else bool(self._period.logged_late[row])
        since = None if assumed else self._period.fleet[aircraft].entry_into_service
        if run is None:
            age = float(self._period.ends[row])
            return InstalledUnit(aircraft, position, None, age, since, assumed)
        if run.stay.opened_by:
            since = run.stay.opened_by.date
        return InstalledUnit(aircraft, position, run.stay.serial, run.age, since, assumed)

    def _check(self, stay: Stay) -> None:
        if stay.guessed:
            self._doubts[_GUESSED].add(stay.aircraft)
        if stay.serial_on and not same_serial(stay.serial_on, stay.serial):
            self._doubts[_OTHER_SERIAL].add(stay.aircraft)
        flying = self._period.fleet[stay.aircraft].flying
        for entry, hours in stay.events:
            if hours > self._period.hours_of(entry) + DAY_HOURS:
                self._doubts[_BACKWARDS].add(stay.aircraft)
            covered = flying.days and flying.days[0] <= entry.date <= flying.days[-1]
            if entry.aircraft_hours is None and not covered:
                self._doubts[_NO_HOURS].add(stay.aircraft)

    def _unit_of(self, stay: Stay) -> Unit:
        start, end = stay.dates
        unit = Unit()
        if stay.serial:
            unit = self._by_serial.setdefault(stay.serial.casefold(), unit)
            if unit.free_from > start:
                self._doubts[_TWO_PLACES].add(stay.serial)
                unit = self._by_serial[stay.serial.casefold()] = Unit(age_assumed=True)
        unit.free_from = end
        unit.age_assumed |= stay.guessed or self._before_the_log(stay)
        recorded = (e.unit_hours - at for e, at in stay.events if e.unit_hours is not None)
        if (ahead_of_aircraft := next(recorded, None)) is not None:
            when_fitted = ahead_of_aircraft + stay.fitted_at
            if when_fitted < unit.age - DAY_HOURS and not unit.age_assumed:
                self._doubts[_TOO_YOUNG].add(stay.aircraft)
            unit.age, unit.age_assumed = max(when_fitted, 0.0), False
        return unit

    def _before_the_log(self, stay: Stay) -> bool:
        late = bool(self._period.logged_late[self._period.row[stay.aircraft]])
        return late and not self._period.fleet[stay.aircraft].observes(stay.dates[0])

    def _follow(self, unit: Unit, stay: Stay) -> None:
        events: list[tuple[LogEntry | None, float]] = [*stay.events]
        if stay.removal is None:
            events.append(
                (None, max(self._period.fleet[stay.aircraft].flying.total, stay.last_hours))
            )
        before = stay.fitted_at
        for entry, hours in events:
            flown, before = hours - before, hours
            recorded = entry.unit_hours if entry else None
            unit.age = unit.age + flown if recorded is None else recorded
            self.runs.append(
                Run(unit, stay, entry, flown, hours, unit.age, unit.age_assumed, unit.has_failed)
            )
            if entry:
                unit.has_failed |= entry.failed
                unit.part_number = entry.part_number or unit.part_number
