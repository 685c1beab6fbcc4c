"""Follows each unit through its stays, and gives its age in each."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from app.core.caveats import Caveat
from app.core.lifedata.age_caveats import AgeChecks
from app.core.lifedata.fits.lives import FloatArray, IntArray
from app.core.lifedata.observations import Observations
from app.core.lifedata.stays import find_stays
from app.core.lifedata.tracing import NONE, RUN, UNIT, Records, extend_open_runs, fill_runs
from app.kit.lazy import cached_property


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

    def __init__(self, seen: Observations, positions: Sequence[str]) -> None:
        self.seen, self.positions = seen, positions
        self._period, self._roster = seen.period, seen.period.roster
        self.runs = self._traced[2]
        extend_open_runs(self.runs, self._period.ends)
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
    def checks(self) -> AgeChecks:
        return AgeChecks(self.seen, self._traced[0], self._stays, self.runs)

    @property
    def caveats(self) -> list[Caveat]:
        twice = np.flatnonzero(self._stays["in_two_places"]).tolist()
        return self.checks.caveats(sorted({self.serial_in(stay) or "" for stay in twice}))

    def serial_in(self, stay: int) -> str | None:
        log, found = self.seen.log, self._stays[stay]
        came_off = found["removal"] != NONE and log.serials_off[found["removal"]]
        went_on = found["opened_by"] != NONE and log.serials_on[found["opened_by"]]
        return came_off or went_on or None

    @cached_property
    def _fitted(self) -> IntArray:
        """For each aircraft and position, the run that is still going, or NONE."""
        fitted = np.full((len(self.untouched), len(self.positions)), NONE)
        going = np.flatnonzero(self.runs["ended_by"] == NONE)
        fitted[self.runs["aircraft"][going], self.runs["column"][going]] = going
        return fitted

    @property
    def ages(self) -> FloatArray:
        """Of the units fitted now: a row for each aircraft, a column for each position."""
        traced = np.append(self.runs["age"], np.nan)[self._fitted]
        return np.where(self._fitted == NONE, self._period.ends[:, np.newaxis], traced)

    @property
    def oldest_possible_ages(self) -> FloatArray:
        """Return the most that each of `ages` could be, given what the records leave open."""
        return self.checks.oldest_ages(self.ages) if len(self.runs) else self.ages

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
