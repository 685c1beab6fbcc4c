"""What a component's estimates feed to a tree under a plan: a rate, and its units' ages."""

from collections.abc import Mapping

from app.caveats import CaveatKind, Scope
from app.lifedata.estimates import Estimates, Kind
from app.lifedata.lives import Floats
from app.lifedata.methods import RateMethod
from app.lifedata.reliability import FieldRate
from app.risk.ageing import ComponentAges, InstalledUnits
from app.risk.plan import PlanParameters

NONE_IN_SERVICE = CaveatKind(
    "no_aircraft_for_ages", "No aircraft is in service to give ages to a fit", scope=Scope.FLEET
)


def fed_rate(
    data: Estimates[Kind], component: Kind, plan: PlanParameters, method: RateMethod | None = None
) -> FieldRate:
    window = plan.window_months
    rate = data.rate(component, window_months=window, method=method, envelope=plan.use_upper_bound)
    if rate.law is None or data.operations.registrations:
        return rate
    constant = data.rate(component, window_months=window, method=RateMethod.MTBUR)
    note = NONE_IN_SERVICE(
        f"No aircraft is in service to give ages to the {rate.method.label} fit."
    )
    stand_in = constant.with_caveats([note, *constant.caveats])
    stand_in.requested = rate.requested
    return stand_in


def fed_units(
    data: Estimates[Kind],
    components: Mapping[str, Kind],
    rates: Mapping[str, FieldRate],
    other_ages: Mapping[str, Floats] | None = None,
) -> InstalledUnits | None:
    """Return the ages that the rates need. `other_ages` have a row for each of the roster's."""

    def ages_of(code: str) -> Floats:
        if other_ages and code in other_ages:
            return data.of_serving(other_ages[code])
        return data.installed_ages(components[code], rates[code].method)

    ages = {
        code: ComponentAges(components[code].positions, ages_of(code))
        for code, rate in rates.items()
        if rate.law
    }
    return InstalledUnits(data.operations, ages) if ages else None
