"""Early signs that a component is worse than the rate that feeds the trees."""

from pydantic import BaseModel, Field

from app.lifedata.evidence import Evidence
from app.lifedata.fits.age_fit import MOST_BETA, AgeFit
from app.lifedata.fits.power_law import may_worsen
from app.lifedata.fits.weibull import wears_out_sharply
from app.lifedata.methods import RateMethod
from app.lifedata.removal_trend import Month
from app.lifedata.wear_screen import may_show_wear_out
from app.wording import counted, number

DEFAULT_ALERT_SIGMAS = 2.0
_TOO_SHARP_TO_FIT = (
    "A constant rate may hide sharp wear-out: the failures are so bunched at the oldest ages that "
    f"the Weibull β would be above {MOST_BETA:g}, which is too high to fit."
)


class Signs(BaseModel):
    hidden_wear_out: str | None = None
    removal_rate: str | None = None
    lower_bound: float | None = Field(
        default=None, description="Lower 90 % bound of the rate of confirmed failures."
    )


def find_signs(evidence: Evidence, in_use: RateMethod, latest: Month | None) -> Signs:
    """`latest` is the last month that is complete."""
    confirmed = evidence.counts.mtbf_rate
    return Signs(
        hidden_wear_out=None if in_use.depends_on_age else _wear_out(evidence),
        removal_rate=_removal_rate(latest),
        lower_bound=confirmed.bounds[0] if confirmed and confirmed.count else None,
    )


def _wear_out(evidence: Evidence) -> str | None:
    # Most components have too few failures to fit, and need not have their units traced.
    if evidence.table is None and evidence.seen.log.failed.sum() < 2:
        return None
    found = None
    if may_show_wear_out(evidence):
        fit, _ = evidence.weibull
        if fit is None and wears_out_sharply(evidence.lives):
            return _TOO_SHARP_TO_FIT
        found = _rising(fit, RateMethod.WEIBULL)
    if found is None and evidence.repairable and may_worsen(evidence.recurrences[0]):
        return _rising(evidence.power_law[0], RateMethod.POWER_LAW)
    return found


def _rising(fit: AgeFit | None, method: RateMethod) -> str | None:
    if fit is None or (least := fit.beta_bounds[0]) is None or least <= 1:
        return None
    return (
        f"A constant rate hides wear-out: the {method.label} fit has β = {number(fit.beta)}, "
        f"with a lower bound of {number(least)}, from {fit.failures:,} failures."
    )


def _removal_rate(latest: Month | None) -> str | None:
    if latest is None or not latest.above_alert_level:
        return None
    return (
        f"In {latest.month}, {counted(latest.removals, 'unscheduled removal')} made "
        f"{number(latest.rate)} per 1,000 h, above the alert level of {number(latest.alert_level)}."
    )
