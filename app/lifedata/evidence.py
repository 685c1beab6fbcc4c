"""All that service says about one component within a period. Each part is worked out on demand."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

import numpy as np

from app.editions import Edition
from app.lazy import cached_property
from app.lifedata.age_law import AgeLaw
from app.lifedata.fits.age_fit import Sample
from app.lifedata.fits.comparison import LifeFit, fit_lives
from app.lifedata.fits.power_law import (
    PowerLawFit,
    fit_power_law,
    power_law_maximum,
    sample_of_recurrences,
)
from app.lifedata.fits.weibull import sample_of_lives, weibull_maximum
from app.lifedata.life_data import LifeData, recurrences
from app.lifedata.lives import Flags, Floats, Lives, Recurrences, Whole
from app.lifedata.log import Log
from app.lifedata.methods import RateMethod
from app.lifedata.observations import ConfirmedFailures, Observations, Observed
from app.lifedata.period import Period
from app.lifedata.reliability import (
    DEFAULT_PRIOR_SHAPE,
    FieldRate,
    Reliability,
    choose_rate,
    estimate_reliability,
)
from app.lifedata.renewal import expected_renewals
from app.lifedata.units import UnitHistory
from app.wording import counted

Fit = TypeVar("Fit")
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class UploadedLives:
    file_name: str
    complete_to: date
    lives: Lives


def attempted(fit: Callable[[], tuple[Fit | None, list[str]]]) -> tuple[Fit | None, list[str]]:
    """One component's data must not stop a tree's assessment."""
    try:
        return fit()
    except (ArithmeticError, ValueError):
        _log.exception("A fit failed")
        return None, ["No fit: it cannot be computed from these ages."]


def compared(lives: Lives) -> tuple[LifeFit | None, list[str]]:
    return attempted(lambda: (fit := fit_lives(lives), fit.warnings))


@dataclass(frozen=True)
class Evidence:
    log: Log
    period: Period
    positions: Sequence[str]
    repairable: bool = False
    prior_shape: float = DEFAULT_PRIOR_SHAPE
    table: UploadedLives | None = None
    observed: Observed | None = None
    edition: Edition = Edition.CURRENT

    @cached_property
    def seen(self) -> Observations:
        return Observations(self.log, self.period, self.observed)

    @cached_property
    def counts(self) -> Reliability:
        return estimate_reliability(self.seen, len(self.positions))

    @property
    def confirmed_failures(self) -> ConfirmedFailures:
        return self.seen.confirmed_failures

    @cached_property
    def history(self) -> UnitHistory:
        return UnitHistory(self.seen, self.positions)

    @cached_property
    def life_data(self) -> LifeData:
        return LifeData(self.history, repairable=self.repairable)

    @cached_property
    def lives(self) -> Lives:
        return self.table.lives if self.table else self.life_data.lives

    @cached_property
    def life_sample(self) -> Sample:
        return sample_of_lives(self.lives)

    @cached_property
    def life_warnings(self) -> list[str]:
        """Doubts about the lives that are fitted, and about the ages of the units in place."""
        source = self._table_warnings(self.table) if self.table else self.life_data.warnings
        return source + self.history.warnings

    def _table_warnings(self, table: UploadedLives) -> list[str]:
        whole = " It is fitted whole, whatever the window." if self.period.after else ""
        warnings = [
            f"Life fits use the table {table.file_name}, complete to {table.complete_to}, in "
            f"place of the log.{whole}"
        ]
        dates = self.seen.log.days[self.seen.log.failed]
        if later := int((dates > table.complete_to.toordinal()).sum()):
            warnings.append(
                f"The log has {counted(later, 'failure')} after {table.complete_to}, which the "
                "fit lacks. Upload a newer table, or remove it."
            )
        listed = round(table.lives.counts[table.lives.failed].sum())
        if len(dates) - later > listed:
            warnings.append(
                f"Up to {table.complete_to} the log has {counted(len(dates) - later, 'failure')}, "
                f"but the table only {listed:,}."
            )
        return warnings

    @cached_property
    def recurrences(self) -> tuple[Recurrences, list[str]]:
        return recurrences(self.seen, len(self.positions))

    @cached_property
    def recurrence_sample(self) -> Sample:
        return sample_of_recurrences(self.recurrences[0])

    @cached_property
    def power_law(self) -> tuple[PowerLawFit | None, list[str]]:
        found, warnings = self.recurrences
        fit, remarks = attempted(lambda: fit_power_law(found))
        return fit, warnings + remarks

    def rate(self, method: RateMethod, *, envelope: bool = True) -> FieldRate:
        """Its notes hold every fallback, and every doubt about the component's data."""
        chosen = choose_rate(method, self.counts, self.prior_shape)
        if method.depends_on_age and self.counts.unit_hours > 0:
            chosen = self._age_dependent(method, chosen, envelope=envelope)
        if self.period.after and chosen.method is not method:
            chosen.notes.append(f"Only hours and records after {self.period.after} are counted.")
        chosen.notes.extend(self.counts.warnings)
        return chosen

    def _age_dependent(
        self, method: RateMethod, fallback: FieldRate, *, envelope: bool
    ) -> FieldRate:
        def fitted() -> tuple[FieldRate | None, list[str]]:
            if method is RateMethod.WEIBULL:
                best, remarks = weibull_maximum(self.lives)
            else:
                best, remarks = power_law_maximum(self.recurrences[0])
            if best is None:
                return None, remarks
            law, hours = best.law(envelope=envelope), self.counts.unit_hours
            return FieldRate(
                requested=method, method=method, law=law, count=best.failures, unit_hours=hours
            ), remarks

        rate, remarks = attempted(fitted)
        doubts = self.life_warnings if method is RateMethod.WEIBULL else self.recurrences[1]
        if rate is None:
            rate = fallback
            remarks += ["MTBUR stands in for the fit."] if fallback.rate else fallback.notes
        rate.notes = doubts + remarks
        return rate

    def ages(self, method: RateMethod, rows: Flags | Whole) -> Floats:
        """Aircraft × positions. The power law's age is the position's, which nothing resets."""
        if method is not RateMethod.POWER_LAW:
            return self.history.ages[rows]
        return np.repeat(self.period.ends[rows, np.newaxis], len(self.positions), axis=1)

    def removals_at_past_rate(self, fleet_hours: float) -> float | None:
        """Unscheduled, if the fleet flies so many more."""
        flown = self.period.hours
        return (self.counts.unscheduled_removals * fleet_hours / flown or None) if flown else None

    def removals_by_age(
        self, method: RateMethod, law: AgeLaw, ages: Floats, hours: Floats
    ) -> float | None:
        """Unscheduled, if each aircraft, with units of `ages`, flies its `hours`."""
        if not (fleet_hours := float(hours.sum())):
            return None
        ages, each = ages.ravel(), np.repeat(hours, len(self.positions))
        if method is RateMethod.WEIBULL:
            failures = expected_renewals(law, ages, each)
        else:
            failures = float(law.rise(ages + each, each).sum())
        no_fault_found = self.counts.no_fault_found * fleet_hours / self.period.hours
        return failures + no_fault_found if np.isfinite(failures) else None
