"""A component's record since a mitigation was done, beside its record before."""

from datetime import date
from enum import StrEnum

from pydantic import BaseModel, Field

from app.lifedata.constant import TAIL, ConstantRate, constant_rate
from app.lifedata.evidence import Evidence
from app.lifedata.period import Period


class Trend(StrEnum):
    LOWER = "lower"
    HIGHER = "higher"
    TOO_LITTLE = "too_little_to_tell"


class Stretch(BaseModel):
    unit_hours: float
    unscheduled_removals: int
    failures: int = Field(description="Confirmed, or with the finding still pending.")
    rate: ConstantRate | None = Field(description="With 90 % bounds. Null with no hours.")


class ComponentComparison(BaseModel):
    component: str
    counts_failures: bool = Field(description="Otherwise the rates are of unscheduled removals.")
    before: Stretch
    since: Stretch
    trend: Trend
    predicted_rate: float | None = Field(description="If the what-if gives this component one.")
    against_prediction: Trend | None


class Comparison(BaseModel):
    done_on: date
    components: list[ComponentComparison]
    too_little: bool = Field(description="No component that it concerns shows a change.")
    warnings: list[str]

    @property
    def risen(self) -> list[str]:
        return [each.component for each in self.components if each.trend is Trend.HIGHER]


def compare(
    code: str, evidence: Evidence, done_on: date, *, by_failures: bool, predicted: float | None
) -> ComponentComparison:
    """The day itself counts as before: its removals are usually those of the work."""
    whole, later = evidence.period, Period(evidence.period.roster, done_on)
    seen, log = evidence.seen, evidence.seen.log

    def stretch(hours: float, *, since: bool) -> Stretch:
        within = (log.days > done_on.toordinal()) == since
        removals, failures = seen.count(log.unscheduled & within), seen.count(log.failed & within)
        unit_hours = hours * len(evidence.positions)
        return Stretch(
            unit_hours=unit_hours,
            unscheduled_removals=removals,
            failures=failures,
            rate=constant_rate(failures if by_failures else removals, unit_hours),
        )

    before, since = (
        stretch(whole.hours - later.hours, since=False),
        stretch(later.hours, since=True),
    )
    return ComponentComparison(
        component=code,
        counts_failures=by_failures,
        before=before,
        since=since,
        trend=_trend(before, since),
        predicted_rate=predicted,
        against_prediction=None if predicted is None else _against(predicted, since.rate),
    )


def _trend(before: Stretch, since: Stretch) -> Trend:
    """With one rate throughout, the later count is binomial in its share of the hours."""
    from scipy.special import bdtr  # Slow to load, and seldom needed.

    if before.rate is None or since.rate is None:
        return Trend.TOO_LITTLE
    total = before.rate.count + since.rate.count
    share = since.unit_hours / (before.unit_hours + since.unit_hours)
    if bdtr(since.rate.count, total, share) <= TAIL:
        return Trend.LOWER
    return Trend.HIGHER if bdtr(before.rate.count, total, 1 - share) <= TAIL else Trend.TOO_LITTLE


def _against(predicted: float, rate: ConstantRate | None) -> Trend:
    if rate and rate.bounds[1] <= predicted:
        return Trend.LOWER
    return Trend.HIGHER if rate and rate.bounds[0] > predicted else Trend.TOO_LITTLE
