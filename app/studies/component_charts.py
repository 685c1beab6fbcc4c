"""A component's estimates as drawings, for its page and for reports. Nothing here queries."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from app.core.drawing.interval_chart import Interval, interval_chart
from app.core.drawing.life_charts import hazard_chart, weibull_plot
from app.core.drawing.marks import DASH_DOT, DOTTED, TONES, Level
from app.core.drawing.removal_chart import removal_chart
from app.core.drawing.svg import INK, RED, Drawing, with_phone_layout
from app.core.lifedata.fits.age_fit import AgeFit
from app.core.lifedata.fits.lives import FloatArray, Lives
from app.core.lifedata.methods import RateMethod
from app.core.lifedata.plotting_positions import PlottingPositions, plotting_positions
from app.core.wording import counted, hours, scientific
from app.fleets.components.schemas import ReliabilityOut
from app.fleets.field_data import FieldData
from app.kit.lazy import cached_property
from app.models.components import Component


@dataclass(frozen=True)
class ComponentCharts:
    """Draws a component. Rates are the whole unit's: an event's is divided by its mode ratio."""

    reliability: ReliabilityOut
    lives: Lives
    age_method: RateMethod
    # Of what is in service, as `age_method` counts age.
    ages: FloatArray

    @classmethod
    def of(cls, data: FieldData, component: Component, reliability: ReliabilityOut) -> Self:
        method = reliability.in_use.method
        if not method.depends_on_age:
            method = RateMethod.POWER_LAW if component.repairable else RateMethod.WEIBULL
        lives = data.service_data(component, window_months=reliability.window_months).lives
        return cls(reliability, lives, method, data.installed_ages(component, method).ravel())

    @property
    def fit(self) -> AgeFit | None:
        weibull = self.age_method is RateMethod.WEIBULL
        return self.reliability.weibull if weibull else self.reliability.power_law

    @cached_property
    def design_rates(self) -> list[float]:
        """The lowest and the highest design rate of the linked events, or the only one."""
        events = self.reliability.events
        return _extremes(
            [each.design_rate / each.mode_ratio for each in events if each.design_rate]
        )

    @cached_property
    def intervals(self) -> list[Interval]:
        return self._constant() + self._bayes() + self._by_age()

    def _uses(self, method: RateMethod) -> bool:
        return self.reliability.in_use.method is method

    def _constant(self) -> list[Interval]:
        found = self.reliability
        left_out = f", without {found.pending_findings:,} pending" if found.pending_findings else ""
        return [
            Interval(
                method.label,
                estimate.rate,
                estimate.bounds,
                self._uses(method),
                counted(estimate.count, noun)
                + remark
                + (f"; one in {hours(estimate.mean_time)}" if estimate.rate else ""),
            )
            for method, estimate, noun, remark in (
                (RateMethod.MTBF, found.mtbf_rate, "confirmed failure", left_out),
                (RateMethod.MTBUR, found.mtbur_rate, "unscheduled removal", ""),
            )
            if estimate
        ]

    def _bayes(self) -> list[Interval]:
        by_prior = {
            each.design_rate / each.mode_ratio: (each.bayes, each.mode_ratio)
            for each in self.reliability.events
            if each.bayes and each.design_rate
        }
        priors = _extremes(list(by_prior))
        return [
            Interval(
                "Bayes" if len(priors) == 1 else f"Bayes from {scientific(prior)}",
                bayes.rate / ratio,
                (bayes.bounds[0] / ratio, bayes.bounds[1] / ratio),
                self._uses(RateMethod.BAYES),
                "the design rate, updated by confirmed failures",
            )
            for prior in priors
            for bayes, ratio in [by_prior[prior]]
        ]

    def _by_age(self) -> list[Interval]:
        if self.fit is None or not self.ages.size:
            return []
        named = {float(np.median(self.ages)): "median", float(self.ages.max()): "oldest"}
        return [
            Interval(
                f"{self.age_method.label.capitalize()}, {which} unit",
                hazard.rate,
                hazard.bounds,
                self._uses(self.age_method),
                f"hazard at {hours(age)}" + (", extrapolated" if age > self.fit.oldest_age else ""),
            )
            for age, which in named.items()
            if age > 0
            for hazard in [self.fit.hazard(age)]
        ]

    def _design_levels(self) -> list[Level]:
        names = ["Design"] if len(self.design_rates) == 1 else ["Lowest design", "Highest design"]
        return [
            Level(f"{name} {scientific(rate)}", rate, RED, DASH_DOT)
            for name, rate in zip(names, self.design_rates, strict=False)
        ]

    def estimates(self) -> Drawing:
        return with_phone_layout(partial(interval_chart, self.intervals, self._design_levels()))

    @cached_property
    def positions(self) -> PlottingPositions | None:
        fit = self.reliability.weibull
        return plotting_positions(self.lives, fit.law) if fit else None

    def probability_plot(self) -> Drawing | None:
        fit = self.reliability.weibull
        if not (fit and self.positions):
            return None
        return weibull_plot(fit, self.positions)

    def hazard(self) -> Drawing | None:
        if self.fit is None:
            return None
        styles = (INK, DOTTED), (TONES[3], "12 3")
        constant = [
            Level(f"{each.label} {scientific(each.rate)}", each.rate, *style)
            for each, style in zip(self._constant(), styles, strict=False)
            if each.rate
        ]
        if len(constant) == 2 and constant[0].value == constant[1].value:
            constant = [replace(constant[1], text=f"MTBF and {constant[1].text}")]
        oldest = float(self.ages.max(initial=0))
        levels = self._design_levels() + constant
        return hazard_chart(self.fit, levels, oldest_unit=oldest)

    def removal_rate(self) -> Drawing:
        return with_phone_layout(partial(removal_chart, self.reliability.months))


def _extremes(rates: list[float]) -> list[float]:
    return sorted({min(rates), max(rates)}) if rates else []
