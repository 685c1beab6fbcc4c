"""Turns a component's estimates into a tree's inputs: a rate, and the ages of its units."""

from collections.abc import Callable, Mapping

from app.core.caveats import CaveatKind, Scope
from app.core.lifedata.estimates import AnyComponent, Estimates
from app.core.lifedata.fits.lives import FloatArray
from app.core.lifedata.methods import RateMethod
from app.core.lifedata.reliability import FieldRate
from app.core.risk.ageing import ComponentAges, InstalledUnits
from app.core.risk.assessment_inputs import TimeSettings
from app.core.risk.design import design_figures_of
from app.core.risk.plan import PlanParameters
from app.core.risk.profiles import Basis
from app.core.risk.solving import SolvedTree
from app.core.risk.timing import Timing

NONE_IN_SERVICE = CaveatKind(
    "no_aircraft_for_ages", "No aircraft is in service to give ages to a fit", scope=Scope.FLEET
)


def check_interval(tree: SolvedTree, settings: TimeSettings, component: str) -> float | None:
    """Return the longest exposure, in flight hours, of the component's latent events in a tree."""
    timing = Timing.for_fleet(tree.case, settings, Basis.PER_FLIGHT_HOUR)
    design, exposures = design_figures_of(tree, timing), []
    for event, link in settings.links.items():
        figure = design.figures.get(event) if link.component == component else None
        if figure and figure.exposure and not figure.evident:
            on_calendar = event in design.in_calendar_hours and timing.daily_hours
            exposures.append(timing.flown_in(figure.exposure) if on_calendar else figure.exposure)
    longest = max(exposures, default=0.0)
    return longest if longest > settings.flight_hours else None


def rate_for_tree(
    data: Estimates[AnyComponent],
    component: AnyComponent,
    plan: PlanParameters,
    method: RateMethod | None = None,
    interval_of: Callable[[str], float | None] | None = None,
) -> FieldRate:
    """Return the rate for a tree. `interval_of` gives a component's `check_interval` in it."""
    window = plan.window_months
    rate = data.rate(component, window_months=window, method=method, envelope=plan.use_upper_bound)
    if (
        interval_of
        and data.has_failed_checks(component)
        and (interval := interval_of(component.code))
    ):
        service = data.service_data(component, window_months=window)
        rate = service.at_checks(rate, interval, with_pending=rate.method is RateMethod.MTBUR)
    if rate.law is None or data.utilization.registrations:
        return rate
    constant = data.rate(component, window_months=window, method=RateMethod.MTBUR)
    note = NONE_IN_SERVICE(
        f"No aircraft is in service to give ages to the {rate.method.label} fit."
    )
    stand_in = constant.with_caveats([note, *constant.caveats])
    stand_in.requested = rate.requested
    return stand_in


def units_for_tree(
    data: Estimates[AnyComponent],
    components: Mapping[str, AnyComponent],
    rates: Mapping[str, FieldRate],
    other_ages: Mapping[str, FloatArray] | None = None,
) -> InstalledUnits | None:
    """Return the ages that the rates need. `other_ages` replace traced ones, by roster row."""

    def ages_of(code: str) -> FloatArray:
        if other_ages and code in other_ages:
            return data.rows_in_service(other_ages[code])
        return data.installed_ages(components[code], rates[code].method)

    ages = {
        code: ComponentAges(components[code].positions, ages_of(code))
        for code, rate in rates.items()
        if rate.law
    }
    return InstalledUnits(data.utilization, ages) if ages else None
