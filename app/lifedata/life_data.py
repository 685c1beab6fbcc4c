"""The lives and recurrences that a component's log amounts to within a period."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from app.lifedata.flying import DAY_HOURS
from app.lifedata.lives import Lives, Recurrences
from app.lifedata.log import LogEntry
from app.lifedata.period import Period
from app.lifedata.units import Run, Unit, UnitHistory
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
        period: Period,
        *,
        repairable: bool,
        among: Iterable[Run] | None = None,
        aircraft: NDArray[np.bool_] | bool = True,
    ) -> None:
        self._period, self._positions = period, history.positions
        self._untouched = np.flatnonzero(
            history.untouched & aircraft & (period.ends > period.starts)
        )
        runs = [
            run
            for run in (history.runs if among is None else among)
            if run.ended_by is None or period.observes(run.ended_by)
        ]
        later = [run for run in runs if run.after_a_failure]
        lives = _joined(
            [r for r in runs if not r.after_a_failure] if repairable else runs, self._life
        )
        self._traced = [
            life for life in lives if life.hours > (0 if life.failed else life.entry_hours)
        ]
        self.warnings = _warnings(lives, later, repairable)

    def _life(self, run: Run) -> Life:
        start = float(self._period.starts[self._period.row[run.stay.aircraft]])
        watched = min(max(run.hours - start, 0.0), run.flown, run.age)
        entry = run.ended_by
        return Life(
            run.stay.aircraft,
            run.stay.position,
            run.stay.serial,
            entry_hours=run.age - watched,
            hours=run.age,
            failed=entry is not None and entry.failed,
            pending=entry is not None and entry.pending,
            ended=entry.date if entry else None,
            age_assumed=run.age_assumed,
        )

    @property
    def lives(self) -> Lives:
        traced, rows = self._traced, self._untouched
        return Lives(
            ages=np.append([life.hours for life in traced], self._period.ends[rows]),
            failed=np.append([life.failed for life in traced], np.zeros(len(rows))).astype(bool),
            entries=np.append([life.entry_hours for life in traced], self._period.starts[rows]),
            counts=np.append(np.ones(len(traced)), np.full(len(rows), len(self._positions))),
        )

    @property
    def rows(self) -> list[Life]:
        """The same lives, one for each unit: failures first, then by age."""
        period = self._period
        first_units = [
            Life(
                period.registrations[row],
                position,
                serial=None,
                entry_hours=float(period.starts[row]),
                hours=float(period.ends[row]),
                failed=False,
                age_assumed=bool(period.logged_late[row]),
            )
            for row in self._untouched
            for position in self._positions
        ]
        return sorted(self._traced + first_units, key=lambda life: (not life.failed, life.hours))


def _joined(runs: Sequence[Run], life_of: Callable[[Run], Life]) -> list[Life]:
    """A unit that comes off in working order and flies again has one life, not two."""
    lives: list[Life] = []
    latest: dict[Unit, int] = {}
    for run in runs:
        life = life_of(run)
        before = lives[latest[run.unit]] if run.unit in latest else None
        if before and _continues(before, life):
            lives[latest[run.unit]] = replace(life, entry_hours=before.entry_hours)
        else:
            latest[run.unit] = len(lives)
            lives.append(life)
    return lives


def _continues(before: Life, life: Life) -> bool:
    adjoins = abs(life.entry_hours - before.hours) <= DAY_HOURS and life.hours >= before.hours
    return adjoins and not before.failed


def _warnings(lives: Sequence[Life], later: Sequence[Run], repairable: bool) -> list[str]:
    warnings = []
    if at_zero := sum(life.failed and not life.hours for life in lives):
        warnings.append(f"Left out of life fits: {counted(at_zero, 'failure')} at age 0.")
    if pending := sum(life.pending and life.hours > 0 for life in lives):
        waiting = counted(pending, "removal")
        warnings.append(f"Counted as failed until the finding arrives: {waiting}.")
    repeats = sum(run.ended_by is not None and run.ended_by.failed for run in later)
    if repairable and repeats:
        warnings.append(
            "Life fits take only a unit's first failure, and leave out "
            f"{counted(repeats, 'later one')}. The power law counts them all."
        )
    if not repairable and (reused := len({run.unit for run in later if run.flown})):
        warnings.append(
            f"{counted(reused, 'unit')} flew on after failing, at the same age, and "
            "the fits count that too. If units are repaired, mark the component repairable."
        )
    return warnings


def recurrences(
    entries: Iterable[LogEntry], period: Period, quantity: int
) -> tuple[Recurrences, list[str]]:
    """Every position is as old as its aircraft, whatever was done to it."""
    failures = [entry for entry in entries if entry.failed and period.observes(entry)]
    rows = [period.row[entry.aircraft] for entry in failures]
    stated = np.array([period.hours_of(entry) for entry in failures])
    ages = np.sort(np.clip(stated, period.starts[rows], period.ends[rows]))
    warnings = []
    if at_zero := int((ages == 0).sum()):
        warnings.append(f"Left out of the power law: {counted(at_zero, 'failure')} at 0 hours.")
    if pending := sum(entry.pending for entry in failures):
        warnings.append(
            f"Counted as failed until the finding arrives: {counted(pending, 'removal')}."
        )
    flew = period.ends > period.starts
    starts, ends = np.repeat(period.starts[flew], quantity), np.repeat(period.ends[flew], quantity)
    return Recurrences(starts, ends, ages[ages > 0]), warnings
