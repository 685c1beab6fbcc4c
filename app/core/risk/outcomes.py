"""Judges a what-if's model by every binding criterion, today and as the fleet flies on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from app.core.risk.civil import breaches_today, civil_model, criteria_of, judge_civil
from app.core.risk.cut_set_figures import CutSetFigures, CutSetTable
from app.core.risk.fleet_model import FleetModel
from app.core.risk.forecast import TWENTY_YEARS, Projection, forecast
from app.core.risk.model_changes import (
    life_limited,
    with_changes,
    with_overdue_units_replaced,
    with_units_at_their_worst,
)
from app.core.risk.scenario import ScenarioChange, ScenarioOutcome


@dataclass(frozen=True)
class ScenarioEvaluation:
    """A model with a what-if's changes, and all that it is judged by."""

    model: FleetModel
    # The same per flight hour, for the civil standard. None judges by the objective alone.
    per_hour: FleetModel | None
    cut_sets: CutSetTable
    today: date
    horizon: date

    @classmethod
    def of(cls, model: FleetModel, cut_sets: CutSetTable, today: date, horizon: date) -> Self:
        per_hour = civil_model(model) if criteria_of(model.assessor).standard else None
        return cls(model, per_hour, cut_sets, today, horizon)

    def on(self, model: FleetModel) -> Self:
        """Return a trial of another model of the same tree, with no changes."""
        return self.of(model, self.cut_sets, self.today, self.horizon)

    def _mapped(self, change: Callable[[FleetModel], FleetModel]) -> Self:
        model = change(self.model)
        if self.per_hour is self.model:
            return replace(self, model=model, per_hour=model)
        return replace(self, model=model, per_hour=change(self.per_hour) if self.per_hour else None)

    def changed(self, change: ScenarioChange) -> Self:
        return self._mapped(lambda model: with_changes(model, change))

    def as_flown(self, last_day: int = TWENTY_YEARS) -> ScenarioOutcome:
        """Judge it with each unit replaced when it passes its life limit, and no other removed."""
        return self._mapped(with_overdue_units_replaced)._outcome(frozenset(), last_day)

    def at_life_limits(self, last_day: int = TWENTY_YEARS) -> ScenarioOutcome | None:
        """Judge it with every life-limited unit held at its worst age, while the others age."""
        if not (held := life_limited(self.model)):
            return None
        return self._mapped(with_units_at_their_worst)._outcome(held, last_day)

    @property
    def meets(self) -> bool:
        """Return whether both of those meet every criterion up to the horizon."""
        last_day = (self.horizon - self.today).days
        if at_limits := self.at_life_limits(last_day):
            if not at_limits.meets_until(self.horizon):
                return False
            # Without negation, no age within the limits gives a higher figure than that.
            if not self.model.assessor.tree.case.has_negation:
                return True
        return self.as_flown(last_day).meets_until(self.horizon)

    def _outcome(self, held: frozenset[str], last_day: int) -> ScenarioOutcome:
        model, per_hour = self.model, self.per_hour
        civil = judge_civil(per_hour) if per_hour else None
        outcome = ScenarioOutcome(
            top=model.fleet_verdict,
            worst_aircraft=None,
            aircraft_in_breach=model.aircraft_in_breach,
            cut_sets_in_breach=CutSetFigures.of(model, self.cut_sets).in_breach,
            civil=civil,
        )
        days: list[date | None] = []
        if operations := model.operations:
            projection = Projection(model, operations, self.today, last_day, held)
            aircraft = model.aircraft_figures(projection.aircraft_crossings())
            if civil and per_hour:
                flown = projection if per_hour is model else replace(projection, model=per_hour)
                civil.crosses_on = flown.fleet_crossing(civil.limit)
            ahead = forecast(
                projection, aircraft, self.horizon, civil.crosses_on if civil else None
            )
            outcome.worst_aircraft, outcome.forecast = aircraft.verdict(0), ahead
            first = ahead.next_aircraft
            days = [ahead.fleet_crosses_on, first.crosses_on if first else None]
        outcome.breach_on = self.today if outcome.breach else min(filter(None, days), default=None)
        return outcome


def breaches_by(today: date, horizon: date, model: FleetModel) -> bool:
    """Return whether the fleet or an aircraft reaches a binding limit by the horizon."""
    if breaches_today(model):
        return True
    # No cut set breaches before the top event does.
    return (
        bool(model.ageing)
        and not ScenarioEvaluation.of(model, CutSetTable({}, []), today, horizon).meets
    )
