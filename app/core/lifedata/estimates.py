"""Answers every question about a fleet's components on one day, and caches the answers."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import date
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from app.core.caveats import sentences
from app.core.editions import Edition
from app.core.lifedata.alternatives import Alternative, Alternatives
from app.core.lifedata.early_signs import DEFAULT_ALERT_SIGMAS, EarlySigns, find_early_signs
from app.core.lifedata.fits.lives import FloatArray
from app.core.lifedata.fleet_snapshot import FleetSnapshot
from app.core.lifedata.log import Log
from app.core.lifedata.methods import RateMethod
from app.core.lifedata.observations import ConfirmedFailures
from app.core.lifedata.reliability import FieldRate
from app.core.lifedata.removal_trend import RemovalTrend
from app.core.lifedata.roster import Roster
from app.core.lifedata.service_data import ComponentServiceData
from app.core.lifedata.units import InstalledUnit
from app.core.lifedata.uploaded_lives import UploadedLives
from app.core.lifedata.utilization import FleetUtilization
from app.kit.lazy import cached_property

# Traced units are large, so only those of a tree or two are held.
MAX_CACHED_COMPONENTS = 32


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


AnyComponent = TypeVar("AnyComponent", bound=ComponentFacts)
_Result = TypeVar("_Result")
_Component = TypeVar("_Component", bound=ComponentFacts, contravariant=True)


class RecordSource(Protocol[_Component]):
    """Supplies a fleet's records, from the database or from an evidence bundle."""

    def fleet_on(self, today: date, cut_off: date) -> FleetSnapshot: ...
    def log(self, component: _Component) -> Log: ...
    def life_table(self, component: _Component) -> UploadedLives | None: ...
    def load(self, components: Iterable[_Component]) -> None: ...


class Estimates(Generic[AnyComponent]):
    """A fleet's estimates on `today`, without the records dated after `cut_off`.

    Each is computed on first use, once for the same hours and log. Results are shared between
    requests and jobs, so copy one before changing it.
    """

    def __init__(
        self,
        records: RecordSource[AnyComponent],
        today: date,
        cut_off: date = date.max,
        edition: Edition = Edition.CURRENT,
    ) -> None:
        self.today, self._cut_off, self._records = today, cut_off, records
        self.edition = edition
        self._service_data: dict[tuple[str, int | None], ComponentServiceData] = {}
        self._results: dict[str, dict[Hashable, Any]] = {}

    def load(self, components: Iterable[AnyComponent]) -> None:
        """Fetch the records of these components together, which saves a query for each later."""
        self._records.load(components)

    @cached_property
    def _snapshot(self) -> FleetSnapshot:
        return self._records.fleet_on(self.today, self._cut_off)

    @property
    def roster(self) -> Roster:
        return self._snapshot.roster

    @property
    def warnings(self) -> list[str]:
        return sentences(self._snapshot.caveats)

    @cached_property
    def utilization(self) -> FleetUtilization:
        return self._snapshot.utilization.for_edition(self.edition)

    def fleet_hours(self, window_months: int | None) -> float:
        return self._snapshot.period(window_months).hours

    def _log(self, component: AnyComponent) -> Log:
        """Return the log as the edition reads it.

        Results are cached by log, so an earlier edition's copy of it has its own results.
        """
        log = self._records.log(component)
        if self.edition is Edition.RELEASE_0_1:
            return log.without_scheduled_findings_pending()
        return log

    def service_data(
        self, component: AnyComponent, *, window_months: int | None = None
    ) -> ComponentServiceData:
        """Return the component's service data, for the last `window_months` or for all time."""
        key = component.code, window_months
        if (found := self._service_data.get(key)) is None:
            if len(self._service_data) >= MAX_CACHED_COMPONENTS:
                del self._service_data[next(iter(self._service_data))]
            log, table = self._log(component), self._records.life_table(component)
            found = self._service_data[key] = ComponentServiceData(
                log,
                self._snapshot.period(window_months),
                component.positions,
                component.repairable,
                component.prior_shape,
                table if table and table.complete_to <= self._cut_off else None,
                self.edition,
            )
        return found

    def _cached(
        self, component: AnyComponent, key: Hashable, compute: Callable[[], _Result]
    ) -> _Result:
        """Return the result of `compute`. `key` holds all its inputs but the component's data."""
        if (results := self._results.get(component.code)) is None:
            results = self._results[component.code] = self._shared_results(component)
        if key not in results:
            results[key] = compute()
        result: _Result = results[key]
        return result

    def _shared_results(self, component: AnyComponent) -> dict[Hashable, Any]:
        """Return the cache that all estimates from the same hours, log and settings share."""
        # An uploaded table has no version, so what rests on one is not shared.
        if self._records.life_table(component):
            return {}
        settings = component.code, *component.positions, component.repairable, component.prior_shape
        return self._snapshot.results_of(self._log(component), settings)

    def rate(
        self,
        component: AnyComponent,
        *,
        window_months: int | None = None,
        method: RateMethod | None = None,
        envelope: bool = False,
    ) -> FieldRate:
        """Return the component's rate, with all its caveats but those about the fleet's hours.

        A law's `envelope` takes a while to draw, and would be most of a stored assessment.
        """
        chosen = method or component.rate_method

        def compute() -> FieldRate:
            service = self.service_data(component, window_months=window_months)
            return service.rate(chosen, envelope=envelope)

        return self._cached(component, ("rate", window_months, chosen, envelope), compute)

    def has_failed_checks(self, component: AnyComponent) -> bool:
        """Return whether a scheduled removal in its log found a failure, or awaits a finding."""
        return self._cached(
            component,
            "failed checks",
            lambda: self.service_data(component).observations.tally.found_at_checks > 0,
        )

    def alternatives(
        self,
        component: AnyComponent,
        *,
        window_months: int | None = None,
        envelope: bool = False,
        alert_sigmas: float = DEFAULT_ALERT_SIGMAS,
        check_interval: float | None = None,
    ) -> list[Alternative]:
        """Return the higher rates that its records could also support, each with its doubt.

        `check_interval` is the exposure of the latent events that it feeds, if there are any.
        """

        def may_wear_out(window: int | None) -> bool:
            # The sign is quick to find, but looks only at a table if there is one.
            signs = self.signs(component, window_months=window, alert_sigmas=alert_sigmas)
            return bool(signs.hidden_wear_out or self._records.life_table(component))

        def find() -> list[Alternative]:
            in_use = self.rate(component, window_months=window_months, envelope=envelope)
            service = self.service_data(component, window_months=window_months)
            finder = Alternatives(service, in_use, envelope, check_interval)
            found = list(finder)
            if window_months:
                full_rate = self.rate(component, envelope=envelope)
                found += finder.without_window(
                    full_rate, window_months, self.service_data(component)
                )
            if in_use.law is None:
                for window in filter(may_wear_out, dict.fromkeys([window_months, None])):
                    found += finder.wear_out(self.service_data(component, window_months=window))
            return found

        key = "alternatives", window_months, component.rate_method, envelope, check_interval
        return self._cached(component, key, find)

    def hours_awaited(
        self, component: AnyComponent, *, window_months: int | None = None
    ) -> list[str]:
        return self._cached(
            component,
            ("awaited", window_months),
            lambda: (
                self.service_data(component, window_months=window_months).observations.hours_awaited
            ),
        )

    def confirmed_failures(self, component: AnyComponent) -> ConfirmedFailures:
        """Return the confirmed failures of the whole log, whatever a plan's window."""
        return self._cached(
            component,
            "confirmed",
            lambda: self.service_data(component).observations.confirmed_failures,
        )

    def installed_ages(self, component: AnyComponent, method: RateMethod) -> FloatArray:
        """Return the ages as `utilization.registrations` × positions, each on its `known_on`."""

        def ages() -> FloatArray:
            found = self.service_data(component).ages(method, self._snapshot.in_service)
            found.setflags(write=False)
            return found

        return self._cached(component, ("ages", method), ages)

    def rows_in_service(self, by_roster_row: FloatArray) -> FloatArray:
        """Return the rows of the aircraft in service, as `utilization.registrations` lists them."""
        return by_roster_row[self._snapshot.in_service]

    def installed_units(self, component: AnyComponent) -> list[InstalledUnit]:
        history = self.service_data(component).history
        return [
            history.installed(aircraft, position)
            for aircraft in self.utilization.registrations
            for position in component.positions
        ]

    def oldest_units(self, component: AnyComponent, most: int | None = None) -> list[InstalledUnit]:
        history, names = self.service_data(component).history, self.utilization.registrations
        oldest = np.argsort(-self.installed_ages(component, RateMethod.WEIBULL), None, "stable")
        places = (divmod(number, len(component.positions)) for number in oldest[:most].tolist())
        return [history.installed(names[row], component.positions[at]) for row, at in places]

    def removal_trend(
        self, component: AnyComponent, alert_sigmas: float = DEFAULT_ALERT_SIGMAS
    ) -> RemovalTrend:
        observed, flown = self.service_data(component).observations, self._snapshot.monthly_hours
        return RemovalTrend(observed, flown, len(component.positions), alert_sigmas)

    def signs(
        self,
        component: AnyComponent,
        *,
        window_months: int | None = None,
        alert_sigmas: float = DEFAULT_ALERT_SIGMAS,
    ) -> EarlySigns:
        def find() -> EarlySigns:
            return find_early_signs(
                self.service_data(component, window_months=window_months),
                self.rate(component, window_months=window_months).method,
                self.removal_trend(component, alert_sigmas).alerted,
            )

        key = "signs", window_months, component.rate_method, alert_sigmas
        return self._cached(component, key, find)

    def expected_removals(
        self, component: AnyComponent, days: float, *, window_months: int | None = None
    ) -> float | None:
        """Return the unscheduled removals to expect in the `days` after today.

        Return None if there is no rate or no utilization to go by.
        """

        def expected() -> float | None:
            rate = self.rate(component, window_months=window_months)
            service = self.service_data(component, window_months=window_months)
            if rate.law is None:
                return service.removals_at_past_rate(self.utilization.fleet_daily_hours * days)
            since = self.utilization.flown_since_known(self.today)
            ages = self.installed_ages(component, rate.method) + since[:, np.newaxis]
            hours = self.utilization.daily_hours * days
            return service.removals_by_age(rate.method, rate.law, ages, hours)

        key = "expected", window_months, component.rate_method, days
        return self._cached(component, key, expected)
