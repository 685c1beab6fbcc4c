"""Finds early signs that a component is worse than the rate that feeds the trees."""

from pydantic import BaseModel, Field

from app.core.lifedata.fits.wear_out import ShapeEstimate, check_for_wear_out
from app.core.lifedata.methods import RateMethod
from app.core.lifedata.removal_trend import Month
from app.core.lifedata.service_data import ComponentServiceData
from app.core.wording import counted, number

DEFAULT_ALERT_SIGMAS = 2.0
_TOO_SHARP_TO_FIT = (
    "A constant rate may hide sharp wear-out: the failures are too bunched at the older ages for "
    "a fit."
)


class EarlySigns(BaseModel):
    hidden_wear_out: str | None = None
    removal_rate: str | None = None
    lower_bound: float | None = Field(
        default=None, description="Lower 90 % bound of the rate of confirmed failures."
    )


def find_early_signs(
    service: ComponentServiceData, in_use: RateMethod, alerted: Month | None
) -> EarlySigns:
    """Return the signs. `alerted` is the latest month, if it is above the alert level."""
    confirmed = service.counts.mtbf_rate
    return EarlySigns(
        hidden_wear_out=None if in_use.depends_on_age else _find_wear_out(service),
        removal_rate=_describe_removal_rate(alerted) if alerted else None,
        lower_bound=confirmed.bounds[0] if confirmed and confirmed.count else None,
    )


def _find_wear_out(service: ComponentServiceData) -> str | None:
    # Most components have too few failures to fit, and need not have their units traced.
    if service.table is None and service.observations.tally.ever_failed < 2:
        return None
    lives = check_for_wear_out(service.life_sample)
    if lives.rise:
        return _describe_wear_out(lives.rise, RateMethod.WEIBULL)
    if lives.too_steep:
        return _TOO_SHARP_TO_FIT
    if not service.repairable:
        return None
    recurrences = check_for_wear_out(service.recurrence_sample)
    if recurrences.rise:
        return _describe_wear_out(recurrences.rise, RateMethod.POWER_LAW)
    return _TOO_SHARP_TO_FIT if recurrences.too_steep else None


def _describe_wear_out(rise: ShapeEstimate, method: RateMethod) -> str:
    return (
        f"A constant rate hides wear-out: the {method.label} fit has β = {number(rise.beta)}, "
        f"with a lower bound of {number(rise.least_beta)}, from {rise.failures:,} failures."
    )


def _describe_removal_rate(month: Month) -> str:
    return (
        f"In {month.month}, {counted(month.removals, 'unscheduled removal')} made "
        f"{number(month.rate)} per 1,000 h, above the alert level of {number(month.alert_level)}."
    )
