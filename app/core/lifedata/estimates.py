"""A fleet's estimates on one day. Each is worked out once for the same hours and log."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import date
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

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
_Asked = TypeVar("_Asked", bound=ComponentFacts, contravariant=True)


class RecordSource(Protocol[_Asked]):
    """The database, or the plain records of an evidence bundle."""

    def fleet_on(self, today: date, cut_off: date) -> FleetSnapshot: ...
    def log(self, component: _Asked) -> Log: ...
    def life_table(self, component: _Asked) -> UploadedLives | None: ...
    def load(self, components: Iterable[_Asked]) -> None: ...


class Estimates(Generic[AnyComponent]):
    """Records dated after `cut_off` are left out. Results are shared: copy one to change it."""

    def __init__(
        self,
        records: RecordSource[AnyComponent],
        today: date,
        cut_off: date = date.max,
        edition: Edition = Edition.CURRENT,
    ) -> None:
        self.today, self._cut_off, self._records = today, cut_off, records
        self.edition = edition
        self._evidence: dict[tuple[str, int | None], ComponentServiceData] = {}
        self._results: dict[str, dict[Hashable, Any]] = {}

    def load(self, components: Iterable[AnyComponent]) -> None:
        """Saves a query for each of them later."""
        self._records.load(components)

    @cached_property
    def _day(self) -> FleetSnapshot:
        return self._records.fleet_on(self.today, self._cut_off)

    @property
    def roster(self) -> Roster:
        return self._day.roster

    @property
    def warnings(self) -> list[str]:
        return list(self._day.warnings)

    @cached_property
    def operations(self) -> FleetUtilization:
        return self._day.operations.for_edition(self.edition)

    def fleet_hours(self, window_months: int | None) -> float:
        return self._day.period(window_months).hours

    def _log(self, component: AnyComponent) -> Log:
        """Return the log as the edition reads it.

        Results are cached by log, so an earlier edition's own copy keeps its results apart.
        """
        log = self._records.log(component)
        if self.edition is Edition.RELEASE_0_1:
            return log.without_scheduled_findings_pending()
        return log

    def evidence(
        self, component: AnyComponent, *, window_months: int | None = None
    ) -> ComponentServiceData:
        key = component.code, window_months
        if (found := self._evidence.get(key)) is None:
            if len(self._evidence) >= MAX_CACHED_COMPONENTS:
                del self._evidence[next(iter(self._evidence))]
            log, table = self._log(component), self._records.life_table(component)
            found = self._evidence[key] = ComponentServiceData(
                log,
                self._day.period(window_months),
                component.positions,
                component.repairable,
                component.prior_shape,
                table if table and table.complete_to <= self._cut_off else None,
                self.edition,
            )
        return found

    def _once(
        self, component: AnyComponent, question: Hashable, work: Callable[[], _Result]
    ) -> _Result:
        if (results := self._results.get(component.code)) is None:
            results = self._results[component.code] = self._kept_results(component)
        if question not in results:
            results[question] = work()
        result: _Result = results[question]
        return result

    def _kept_results(self, component: AnyComponent) -> dict[Hashable, Any]:
        """An uploaded table has no version, so what rests on one is not shared."""
        if self._records.life_table(component):
            return {}
        facts = component.code, *component.positions, component.repairable, component.prior_shape
        return self._day.results_of(self._log(component), facts)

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

        def work() -> FieldRate:
            evidence = self.evidence(component, window_months=window_months)
            return evidence.rate(chosen, envelope=envelope)

        return self._once(component, ("rate", window_months, chosen, envelope), work)

    def has_failed_checks(self, component: AnyComponent) -> bool:
        """Return whether a scheduled removal in its log found a failure, or awaits a finding."""
        return self._once(
            component,
            "failed checks",
            lambda: self.evidence(component).seen.tally.found_at_checks > 0,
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
            evidence = self.evidence(component, window_months=window_months)
            finder = Alternatives(evidence, in_use, envelope, check_interval)
            found = list(finder)
            if window_months:
                whole = self.rate(component, envelope=envelope)
                found += finder.without_window(whole, window_months, self.evidence(component))
            if in_use.law is None:
                for window in filter(may_wear_out, dict.fromkeys([window_months, None])):
                    found += finder.wear_out(self.evidence(component, window_months=window))
            return found

        question = "alternatives", window_months, component.rate_method, envelope, check_interval
        return self._once(component, question, find)

    def hours_awaited(
        self, component: AnyComponent, *, window_months: int | None = None
    ) -> list[str]:
        return self._once(
            component,
            ("awaited", window_months),
            lambda: self.evidence(component, window_months=window_months).seen.hours_awaited,
        )

    def confirmed_failures(self, component: AnyComponent) -> ConfirmedFailures:
        """Return those of the whole log, whatever a plan's window."""
        return self._once(
            component, "confirmed", lambda: self.evidence(component).confirmed_failures
        )

    def installed_ages(self, component: AnyComponent, method: RateMethod) -> FloatArray:
        """`operations.registrations` × positions, each aircraft on its `known_on` day."""

        def ages() -> FloatArray:
            found = self.evidence(component).ages(method, self._day.serving)
            found.setflags(write=False)
            return found

        return self._once(component, ("ages", method), ages)

    def of_serving(self, by_roster_row: FloatArray) -> FloatArray:
        """Return the rows of the aircraft in service, as `operations.registrations` lists them."""
        return by_roster_row[self._day.serving]

    def installed_units(self, component: AnyComponent) -> list[InstalledUnit]:
        history = self.evidence(component).history
        return [
            history.installed(aircraft, position)
            for aircraft in self.operations.registrations
            for position in component.positions
        ]

    def oldest_units(self, component: AnyComponent, most: int | None = None) -> list[InstalledUnit]:
        history, names = self.evidence(component).history, self.operations.registrations
        oldest = np.argsort(-self.installed_ages(component, RateMethod.WEIBULL), None, "stable")
        places = (divmod(number, len(component.positions)) for number in oldest[:most].tolist())
        return [history.installed(names[row], component.positions[at]) for row, at in places]

    def removal_trend(
        self, component: AnyComponent, alert_sigmas: float = DEFAULT_ALERT_SIGMAS
    ) -> RemovalTrend:
        seen, flown = self.evidence(component).seen, self._day.monthly_hours
        return RemovalTrend(seen, flown, len(component.positions), alert_sigmas)

    def signs(
        self,
        component: AnyComponent,
        *,
        window_months: int | None = None,
        alert_sigmas: float = DEFAULT_ALERT_SIGMAS,
    ) -> EarlySigns:
        def find() -> EarlySigns:
            return find_early_signs(
                self.evidence(component, window_months=window_months),
                self.rate(component, window_months=window_months).method,
                self.removal_trend(component, alert_sigmas).alerted,
            )

        question = "signs", window_months, component.rate_method, alert_sigmas
        return self._once(component, question, find)

    def expected_removals(
        self, component: AnyComponent, days: float, *, window_months: int | None = None
    ) -> float | None:
        """Unscheduled, in the `days` after today. None with no rate or no utilization to go by."""

        def expected() -> float | None:
            rate = self.rate(component, window_months=window_months)
            evidence = self.evidence(component, window_months=window_months)
            if rate.law is None:
                return evidence.removals_at_past_rate(self.operations.fleet_daily_hours * days)
            since = self.operations.flown_since_known(self.today)
            ages = self.installed_ages(component, rate.method) + since[:, np.newaxis]
            hours = self.operations.daily_hours * days
            return evidence.removals_by_age(rate.method, rate.law, ages, hours)

        question = "expected", window_months, component.rate_method, days
        return self._once(component, question, expected)
