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
    rate = data.rate(component, window_months=plan.window_months, method=method)
    if rate.law is None:
        return rate
    if not data.operations.registrations:
        constant = data.rate(component, window_months=plan.window_months, method=RateMethod.MTBUR)
        note = f"No aircraft is in service to give ages to the {rate.method.label} fit."
        return constant.model_copy(
            update={"requested": rate.requested, "notes": [note, *constant.notes]}
        )
    if plan.use_upper_bound:
        return rate
    # Every assessment stores its rates, and the envelope is most of their size.
    return rate.model_copy(update={"law": rate.law.model_copy(update={"envelope": []})})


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
