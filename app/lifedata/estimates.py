"""A fleet's estimates on one day. What components share is worked out once."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property
from typing import Generic, Protocol, TypeVar

import numpy as np

from app.lifedata.evidence import Evidence, UploadedLives
from app.lifedata.flying import AircraftHistory
from app.lifedata.lives import Floats
from app.lifedata.log import LogEntry
from app.lifedata.methods import RateMethod
from app.lifedata.operations import Operations
from app.lifedata.period import Period, months_before
from app.lifedata.reliability import FieldRate, fleet_warnings
from app.lifedata.removal_trend import Month, MonthlyHours, removal_trend
from app.lifedata.signs import DEFAULT_ALERT_SIGMAS, Signs, find_signs
from app.lifedata.units import InstalledUnit


class ComponentFacts(Protocol):
    @property
    def code(self) -> str: ...
    @property
    def positions(self) -> Sequence[str]: ...
    @property
    def rate_method(self) -> RateMethod: ...
    @property
    def repairable(self) -> bool: ...
    @property
    def prior_shape(self) -> float: ...


Kind = TypeVar("Kind", bound=ComponentFacts)
_Asked = TypeVar("_Asked", bound=ComponentFacts, contravariant=True)


class RecordSource(Protocol[_Asked]):
    """The database, or the plain records of an evidence bundle."""

    @property
    def aircraft(self) -> dict[str, AircraftHistory]: ...
    def entries(self, component: _Asked) -> list[LogEntry]: ...
    def life_table(self, component: _Asked) -> UploadedLives | None: ...
    def load(self, components: Iterable[_Asked]) -> None: ...


class Estimates(Generic[Kind]):
    """Records dated after `cut_off` are left out."""

    def __init__(self, records: RecordSource[Kind], today: date, cut_off: date = date.max) -> None:
        self.today, self._cut_off, self._records = today, cut_off, records
        self._periods: dict[int | None, Period] = {}
        self._evidence: dict[tuple[str, int | None], Evidence] = {}
        self._rates: dict[tuple[str, int | None, RateMethod], FieldRate] = {}
        self._trends: dict[tuple[str, float], list[Month]] = {}
        self._expected: dict[tuple[str, int | None, float], float | None] = {}

    def load(self, components: Iterable[Kind]) -> None:
        """Saves a query for each of them later."""
        self._records.load(components)

    @cached_property
    def aircraft(self) -> dict[str, AircraftHistory]:
        if self._cut_off == date.max:
            return self._records.aircraft
        return {
            name: aircraft.as_of(self._cut_off)
            for name, aircraft in self._records.aircraft.items()
            if aircraft.entered_by(self._cut_off)
        }

    @cached_property
    def warnings(self) -> list[str]:
        return fleet_warnings(self.aircraft)

    @cached_property
    def operations(self) -> Operations:
        return Operations.of(self.aircraft, self.today)

    def evidence(self, component: Kind, *, window_months: int | None = None) -> Evidence:
        key = component.code, window_months
        if key not in self._evidence:
            table = self._records.life_table(component)
            self._evidence[key] = Evidence(
                self._entries(component),
                self._period(window_months),
                component.positions,
                component.repairable,
                component.prior_shape,
                table if table and table.complete_to <= self._cut_off else None,
            )
        return self._evidence[key]

    def rate(
        self,
        component: Kind,
        *,
        window_months: int | None = None,
        method: RateMethod | None = None,
    ) -> FieldRate:
        """Its `notes` hold all warnings about the component; those about hours are `warnings`."""
        method = method or component.rate_method
        key = component.code, window_months, method
        if key not in self._rates:
            self._rates[key] = self.evidence(component, window_months=window_months).rate(method)
        return self._rates[key]

    def installed_ages(self, component: Kind, method: RateMethod) -> Floats:
        """`operations.registrations` × positions, each aircraft on its `known_on` day."""
        return self.evidence(component).ages(method, self.operations.registrations)

    def installed_units(self, component: Kind) -> list[InstalledUnit]:
        history = self.evidence(component).history
        return [
            history.installed(aircraft, position)
            for aircraft in self.operations.registrations
            for position in component.positions
        ]

    def removal_trend(
        self, component: Kind, alert_sigmas: float = DEFAULT_ALERT_SIGMAS
    ) -> list[Month]:
        key = component.code, alert_sigmas
        if key not in self._trends:
            self._trends[key] = removal_trend(
                self._entries(component),
                self._monthly_hours,
                len(component.positions),
                alert_sigmas,
            )
        return self._trends[key]

    def signs(
        self,
        component: Kind,
        *,
        window_months: int | None = None,
        alert_sigmas: float = DEFAULT_ALERT_SIGMAS,
    ) -> Signs:
        return find_signs(
            self.evidence(component, window_months=window_months),
            self.rate(component, window_months=window_months).method,
            self.removal_trend(component, alert_sigmas),
        )

    def expected_removals(
        self, component: Kind, days: float, *, window_months: int | None = None
    ) -> float | None:
        """Unscheduled, in the `days` after today. None with no rate or no utilization to go by."""
        key = component.code, window_months, days
        if key not in self._expected:
            rate = self.rate(component, window_months=window_months)
            ages = np.empty(0)
            if rate.law:
                ages = self.installed_ages(component, rate.method)
                ages += self.operations.flown_since_known(self.today)[:, np.newaxis]
            evidence = self.evidence(component, window_months=window_months)
            hours = self.operations.daily_hours * days
            self._expected[key] = evidence.expected_removals(rate, ages, hours)
        return self._expected[key]

    @cached_property
    def _monthly_hours(self) -> MonthlyHours:
        return MonthlyHours(self.aircraft, self.today)

    def _period(self, window_months: int | None) -> Period:
        if window_months not in self._periods:
            after = months_before(self.today, window_months) if window_months else None
            self._periods[window_months] = Period(self.aircraft, after)
        return self._periods[window_months]

    def _entries(self, component: Kind) -> list[LogEntry]:
        return [
            entry
            for entry in self._records.entries(component)
            if entry.date <= self._cut_off and entry.aircraft in self.aircraft
        ]
