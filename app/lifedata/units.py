"""Follows each unit through its stays, and gives its age in each."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from app.lazy import cached_property
from app.lifedata.flying import DAY_HOURS
from app.lifedata.lives import Floats, Whole
from app.lifedata.observations import Observations
from app.lifedata.stays import find_stays
from app.lifedata.tracing import NONE, RUN, UNIT, Records, fill_runs, fly_on
from app.lru import Recent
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
_LOGGED_LATE = (
    "The log of {} starts after entry into service. A unit fitted before then is taken to be as "
    "old as its aircraft, unless its hours are recorded."
)


@dataclass(frozen=True, slots=True)
class InstalledUnit:
    aircraft: str
    position: str
    serial: str | None
    age: float
    installed: date | None
    age_assumed: bool


@dataclass
class _Kept:
    """What more flying does not change. Runs that are still going stop at their last entry."""

    runs: Records
    warnings: list[str] | None = None


# For the components that each new hour has fitted again. About 17 MB.
_kept = Recent[Hashable, _Kept](350_000, lambda kept: len(kept.runs) + 20)


class UnitHistory:
    """Aircraft with no entries have no runs: they still carry their first units."""

    def __init__(self, seen: Observations, positions: Sequence[str]) -> None:
        self.seen, self.positions = seen, positions
        self._period, self._roster = seen.period, seen.period.roster
        key = seen.identity, *positions, self._period.logged_late.tobytes()
        self._kept = _kept.get(key) or _Kept(self._traced[2])
        if seen.is_kept:
            _kept.put(key, self._kept)
        self.runs = self._kept.runs.copy()
        fly_on(self.runs, self._period.ends)
        self.untouched = np.ones(len(self._roster.registrations), bool)
        self.untouched[seen.rows] = False

    @cached_property
    def _traced(self) -> tuple[Records, Records, Records]:
        """The entries, the stays and the runs."""
        entries, stays = find_stays(self.seen, self.positions)
        rows = stays["aircraft"]
        before_the_log = stays["start"] < self._roster.log_starts[rows]
        stays["before_the_log"] = before_the_log & self._period.logged_late[rows]
        serials, named = np.unique(stays["serial"], return_inverse=True)
        units = np.zeros(len(stays), UNIT)
        runs = np.zeros(len(entries) + np.count_nonzero(stays["removal"] == NONE), RUN)
        fill_runs(entries, stays, np.full(len(serials), NONE), named, units, runs)
        return entries, stays, runs

    @property
    def _stays(self) -> Records:
        return self._traced[1]

    @property
    def warnings(self) -> list[str]:
        if self._kept.warnings is None:
            self._kept.warnings = self._doubts()
        return list(self._kept.warnings)

    def _doubts(self) -> list[str]:
        (entries, stays, _), names = self._traced, self._roster.names
        exchanged = (stays["serial_on"] != 0) & (stays["serial_on"] != stays["serial"])
        unplaced = np.isnan(self.seen.log.aircraft_hours) & ~self.seen.within_hours
        twice = np.flatnonzero(stays["in_two_places"]).tolist()
        doubts = {
            _NO_HOURS: names(self.seen.rows[unplaced]),
            _TWO_PLACES: sorted({self.serial_in(stay) or "" for stay in twice}),
            _TOO_YOUNG: names(stays["aircraft"][stays["too_young"]]),
            _OTHER_SERIAL: names(stays["aircraft"][exchanged]),
            _GUESSED: names(stays["aircraft"][stays["guessed"]]),
            _BACKWARDS: names(self.seen.rows[entries["reached"] > entries["hours"] + DAY_HOURS]),
            _LOGGED_LATE: names(self._period.logged_late),
        }
        return [text.format(listed(found)) for text, found in doubts.items() if found]

    def serial_in(self, stay: int) -> str | None:
        log, found = self.seen.log, self._stays[stay]
        came_off = found["removal"] != NONE and log.serials_off[found["removal"]]
        went_on = found["opened_by"] != NONE and log.serials_on[found["opened_by"]]
        return came_off or went_on or None

    @cached_property
    def _fitted(self) -> Whole:
        """For each aircraft and position, the run that is still going, or NONE."""
        fitted = np.full((len(self.untouched), len(self.positions)), NONE)
        going = np.flatnonzero(self.runs["ended_by"] == NONE)
        fitted[self.runs["aircraft"][going], self.runs["column"][going]] = going
        return fitted

    @property
    def ages(self) -> Floats:
        """Of the units fitted now: a row for each aircraft, a column for each position."""
        traced = np.append(self.runs["age"], np.nan)[self._fitted]
        return np.where(self._fitted == NONE, self._period.ends[:, np.newaxis], traced)

    def installed(self, aircraft: str, position: str) -> InstalledUnit:
        row = self._roster.row[aircraft]
        serial, age, assumed = None, self._period.ends[row], self._period.logged_late[row]
        opened = None
        if (number := self._fitted[row, self.positions.index(position)]) != NONE:
            run = self.runs[number]
            serial, age, assumed = self.serial_in(run["stay"]), run["age"], run["age_assumed"]
            if (stay := self._stays[run["stay"]])["opened_by"] != NONE:
                opened = date.fromordinal(stay["start"])
        since = opened or (None if assumed else self._roster[aircraft].entry_into_service)
        return InstalledUnit(aircraft, position, serial, float(age), since, bool(assumed))
