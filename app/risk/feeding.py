"""What a component's estimates feed to a tree under a plan: a rate, and its units' ages."""

from collections.abc import Mapping

from app.lifedata.estimates import Estimates, Kind
from app.lifedata.methods import RateMethod
from app.lifedata.reliability import FieldRate
from app.risk.ageing import ComponentAges, InstalledUnits
from app.risk.plan import PlanParameters


def fed_rate(
    data: Estimates[Kind], component: Kind, plan: PlanParameters, method: RateMethod | None = None
) -> FieldRate:
    window = plan.window_months
    rate = data.rate(component, window_months=window, method=method, envelope=plan.use_upper_bound)
    if rate.law is None or data.operations.registrations:
        return rate
    constant = data.rate(component, window_months=window, method=RateMethod.MTBUR)
    note = f"No aircraft is in service to give ages to the {rate.method.label} fit."
    return constant.model_copy(
        update={"requested": rate.requested, "notes": [note, *constant.notes]}
    )


def fed_units(
    data: Estimates[Kind], components: Mapping[str, Kind], rates: Mapping[str, FieldRate]
) -> InstalledUnits | None:
    ages = {
        code: ComponentAges(
            components[code].positions, data.installed_ages(components[code], rate.method)
        )
        for code, rate in rates.items()
        if rate.law
    }
    return InstalledUnits(data.operations, ages) if ages else None
