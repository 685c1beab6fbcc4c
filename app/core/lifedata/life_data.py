"""Turns a component's log into lives for a Weibull fit, or recurrences for a power law."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from app.core.caveats import Caveat, CaveatKind, Scope
from app.core.lifedata.fits.age_fit import left_out_at_age_zero
from app.core.lifedata.fits.lives import BoolArray, Lives, Recurrences
from app.core.lifedata.observations import Observations
from app.core.lifedata.tracing import LIFE, NONE, fill_lives
from app.core.lifedata.units import UnitHistory
from app.core.wording import counted

PENDING_COUNTED = CaveatKind(
    "pending_counted_as_failed", "Pending findings count as failures in a fit", scope=Scope.FLEET
)
REPEATS_LEFT_OUT = CaveatKind(
    "repeat_failures", "A life fit takes only a unit's first failure", scope=Scope.FLEET
)
FLEW_ON = CaveatKind("flew_on_after_failing", "Units flew on after failing", scope=Scope.FLEET)


@dataclass(frozen=True, slots=True)
class Life:
    """One unit, observed from `entry_hours` to `hours` of age, and where it was last fitted."""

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
    """The lives of a component's units within a period.

    `among` narrows it to some of the runs, and `aircraft` to some of the aircraft with no runs.
    """

    def __init__(
        self,
        history: UnitHistory,
        *,
        repairable: bool,
        among: BoolArray | bool = True,
        aircraft: BoolArray | bool = True,
    ) -> None:
        self._history, self._repairable = history, repairable
        self._period, runs = history.observations.period, history.runs
        self._untouched = np.flatnonzero(history.untouched & aircraft & self._period.flew)
        self._counted = among & self._of_runs(history.observations.counted, still_fitted=True)
        self._failed = self._of_runs(history.observations.log.failed)
        taken = self._counted & ~runs["after_a_failure"] if repairable else self._counted
        lives, latest = np.empty(len(runs), LIFE), np.full(len(runs), NONE)
        count = fill_lives(runs, taken, self._failed, self._period.starts, latest, lives)
        self._lives = lives[:count]
        self._usable = self._lives["age"] > self._lives["entry_age"] * ~self._lives["failed"]

    def _of_runs(self, of_entries: BoolArray, *, still_fitted: bool = False) -> BoolArray:
        """Return for each run the flag of the entry that ended it, or else `still_fitted`."""
        return np.concatenate((of_entries, [still_fitted])).take(self._history.runs["ended_by"])

    @property
    def lives(self) -> Lives:
        traced, rows = self._lives.compress(self._usable), self._untouched
        counts = np.ones(len(traced) + len(rows))
        counts[len(traced) :] = len(self._history.positions)
        return Lives(
            ages=np.concatenate((traced["age"], self._period.ends[rows])),
            failed=np.concatenate((traced["failed"], np.zeros(len(rows), bool))),
            entries=np.concatenate((traced["entry_age"], self._period.starts[rows])),
            counts=counts,
        )

    def lives_failing_before_checks(self, hours: float) -> Lives:
        """Return the lives, with each failure on a scheduled removal so many hours earlier."""
        lives, traced = self.lives, self._lives.compress(self._usable)
        at_check = self._of_runs(self._history.observations.log.scheduled)[traced["last_run"]]
        (moved,) = (at_check & traced["failed"]).nonzero()
        ages = lives.ages.copy()
        ages[moved] -= np.minimum(hours, (ages[moved] - lives.entries[moved]) / 2)
        return replace(lives, ages=ages)

    @property
    def rows(self) -> list[Life]:
        """Return the lives with their aircraft and serial numbers: failures first, then by age."""
        period, usable = self._period, self._lives[self._usable]
        traced = map(self._life, usable["last_run"].tolist(), usable["entry_age"].tolist())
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
        entry = None if run["ended_by"] == NONE else history.observations.log.entry(run["ended_by"])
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
    def failures_at_age_zero(self) -> int:
        return int(np.count_nonzero(self._lives["failed"] & (self._lives["age"] <= 0)))

    @property
    def repeat_failures(self) -> int:
        """Return how many failures the lives lack because their unit had failed before."""
        if not self._repairable:
            return 0
        later = self._counted & self._history.runs["after_a_failure"]
        return int(np.count_nonzero(later & self._failed))

    @property
    def caveats(self) -> list[Caveat]:
        runs, lives = self._history.runs, self._lives
        waiting = self._of_runs(self._history.observations.log.pending)[lives["last_run"]]
        caveats = left_out_at_age_zero(self.failures_at_age_zero)
        caveats += _pending(int(np.count_nonzero(waiting & (lives["age"] > 0))))
        if repeats := self.repeat_failures:
            message = (
                "Life fits take only a unit's first failure, and leave out "
                f"{counted(repeats, 'later one')}. The power law counts them all."
            )
            caveats.append(REPEATS_LEFT_OUT(message))
        flew_on = self._counted & runs["after_a_failure"] & (runs["flown"] > 0)
        if not self._repairable and (reused := len(np.unique(runs["unit"][flew_on]))):
            message = (
                f"{counted(reused, 'unit')} flew on after failing, at the same age, and "
                "the fits count that too. If units are repaired, mark the component repairable."
            )
            caveats.append(FLEW_ON(message))
        return caveats


def _pending(count: int) -> list[Caveat]:
    message = f"Counted as failed until the finding arrives: {counted(count, 'removal')}."
    return [PENDING_COUNTED(message)] if count else []


def recurrences(observed: Observations, quantity: int) -> tuple[Recurrences, list[Caveat]]:
    """Return the ages of failure, with each position as old as its aircraft, and the caveats."""
    period, failures = observed.period, observed.log.failed & observed.counted
    rows = observed.rows[failures]
    ages = np.sort(np.clip(observed.hours[failures], period.starts[rows], period.ends[rows]))
    caveats = left_out_at_age_zero(int((ages == 0).sum())) + _pending(observed.tally.pending)
    starts, ends = (np.repeat(each[period.flew], quantity) for each in (period.starts, period.ends))
    return Recurrences(starts, ends, ages[ages > 0]), caveats
