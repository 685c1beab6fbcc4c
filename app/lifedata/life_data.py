"""The lives and recurrences that a component's log amounts to within a period."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from app.lifedata.flying import DAY_HOURS
from app.lifedata.lives import Flags, Floats, Lives, Recurrences, Whole
from app.lifedata.observations import Observations
from app.lifedata.tracing import NONE
from app.lifedata.units import UnitHistory
from app.wording import counted


@dataclass(frozen=True, slots=True)
class Life:
    """One unit, watched from `entry_hours` to `hours` of age, and where it was last."""

    aircraft: str
    position: str
    serial: str | None
    entry_hours: float
    hours: float
    failed: bool
    pending: bool = False
    ended: date | None = None
    age_assumed: bool = False


class LifeData:
    """`among` and `aircraft` narrow it to some runs, and some of the aircraft that have none."""

    def __init__(
        self,
        history: UnitHistory,
        *,
        repairable: bool,
        among: Flags | bool = True,
        aircraft: Flags | bool = True,
    ) -> None:
        self._history, self._repairable = history, repairable
        self._period, runs = history.seen.period, history.runs
        self._untouched = np.flatnonzero(history.untouched & aircraft & self._period.flew)
        counted_runs = among & self._of_runs(history.seen.counted, still_fitted=True)
        self._failed = self._of_runs(history.seen.log.failed)
        self._later = counted_runs & runs["after_a_failure"]
        taken = np.flatnonzero(counted_runs & ~self._later if repairable else counted_runs)
        # The run that ends each life, and the age from which that life was watched. And whether
        # more flying would only lengthen lives, and could neither join two nor part them.
        self._last_runs, self._entry_ages, self.only_lengthen = self._joined(taken)
        self._ages = runs["age"][self._last_runs]
        self._kept = self._ages > self._entry_ages * ~self._failed[self._last_runs]

    def _of_runs(self, of_entries: Flags, *, still_fitted: bool = False) -> Flags:
        return np.append(of_entries, still_fitted).take(self._history.runs["ended_by"])

    def _joined(self, taken: Whole) -> tuple[Whole, Floats, bool]:
        """A unit that comes off in working order and flies again has one life, not two."""
        runs = self._history.runs
        in_period = np.maximum(runs["hours"] - self._period.starts[runs["aircraft"]], 0.0)
        watched = np.minimum(np.minimum(in_period, runs["flown"]), runs["age"])
        taken = taken[runs["unit"][taken].argsort(kind="stable")]
        units, ages = runs["unit"][taken], runs["age"][taken]
        entry_ages = ages - watched[taken]
        gaps = np.abs(entry_ages[1:] - ages[:-1])
        flies_again = (units[1:] == units[:-1]) & ~self._failed[taken[:-1]]
        goes_on = flies_again & (gaps <= DAY_HOURS) & (ages[1:] >= ages[:-1])
        settled = np.where(goes_on, gaps < DAY_HOURS - 1, gaps > DAY_HOURS + 1)
        edges = np.ones(len(taken) + 1, bool)
        edges[1:-1] = ~goes_on
        return taken[edges[1:]], entry_ages[edges[:-1]], bool(settled[flies_again].all())

    @property
    def lives(self) -> Lives:
        kept, rows = self._kept, self._untouched
        units = np.full(len(rows), float(len(self._history.positions)))
        return Lives(
            ages=np.append(self._ages[kept], self._period.ends[rows]),
            failed=np.append(self._failed[self._last_runs[kept]], np.zeros(len(rows), bool)),
            entries=np.append(self._entry_ages[kept], self._period.starts[rows]),
            counts=np.append(np.ones(np.count_nonzero(kept)), units),
        )

    @property
    def rows(self) -> list[Life]:
        """The same lives, one for each unit: failures first, then by age."""
        period, kept = self._period, self._kept
        traced = map(self._life, self._last_runs[kept].tolist(), self._entry_ages[kept].tolist())
        first_units = (
            Life(
                period.roster.registrations[row],
                position,
                serial=None,
                entry_hours=float(period.starts[row]),
                hours=float(period.ends[row]),
                failed=False,
                age_assumed=bool(period.logged_late[row]),
            )
            for row in self._untouched.tolist()
            for position in self._history.positions
        )
        return sorted([*traced, *first_units], key=lambda life: (not life.failed, life.hours))

    def _life(self, last_run: int, entry_age: float) -> Life:
        history = self._history
        run = history.runs[last_run]
        entry = None if run["ended_by"] == NONE else history.seen.log.entry(run["ended_by"])
        return Life(
            self._period.roster.registrations[run["aircraft"]],
            history.positions[run["column"]],
            history.serial_in(run["stay"]),
            entry_hours=entry_age,
            hours=float(run["age"]),
            failed=entry is not None and entry.failed,
            pending=entry is not None and entry.pending,
            ended=entry.date if entry else None,
            age_assumed=bool(run["age_assumed"]),
        )

    @property
    def warnings(self) -> list[str]:
        runs, warnings = self._history.runs, []
        if at_zero := int((self._failed[self._last_runs] & (self._ages == 0)).sum()):
            warnings.append(f"Left out of life fits: {counted(at_zero, 'failure')} at age 0.")
        waiting = self._of_runs(self._history.seen.log.pending)[self._last_runs]
        warnings += _pending(int((waiting & (self._ages > 0)).sum()))
        if self._repairable:
            if repeats := int((self._later & self._failed).sum()):
                warnings.append(
                    "Life fits take only a unit's first failure, and leave out "
                    f"{counted(repeats, 'later one')}. The power law counts them all."
                )
        elif reused := len(np.unique(runs["unit"][self._later & (runs["flown"] > 0)])):
            warnings.append(
                f"{counted(reused, 'unit')} flew on after failing, at the same age, and "
                "the fits count that too. If units are repaired, mark the component repairable."
            )
        return warnings


def _pending(count: int) -> list[str]:
    waiting = counted(count, "removal")
    return [f"Counted as failed until the finding arrives: {waiting}."] if count else []


def recurrences(seen: Observations, quantity: int) -> tuple[Recurrences, list[str]]:
    """Every position is as old as its aircraft, whatever was done to it."""
    period, failures = seen.period, seen.log.failed & seen.counted
    rows = seen.rows[failures]
    ages = np.sort(np.clip(seen.hours[failures], period.starts[rows], period.ends[rows]))
    warnings = []
    if at_zero := int((ages == 0).sum()):
        warnings.append(f"Left out of the power law: {counted(at_zero, 'failure')} at 0 hours.")
    warnings += _pending(seen.tally.pending)
    starts, ends = (np.repeat(each[period.flew], quantity) for each in (period.starts, period.ends))
    return Recurrences(starts, ends, ages[ages > 0]), warnings
