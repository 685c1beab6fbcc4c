"""Flies each aircraft on, with no removal, to the day on which its criterion fails."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from app.lifedata.lives import Floats
from app.lifedata.operations import Operations
from app.risk.assessment_result import AircraftVerdict, Forecast, ForecastPoint
from app.risk.crossing import first_crossing, first_crossings
from app.risk.fleet_model import FleetModel

# From today to 20 years on.
_DAYS = (0, 30, 91, 182, 365, 730, 1461, 2557, 4383, 7305)
_CURVE_STEPS = 12


@dataclass(frozen=True)
class Projection:
    """Days count from `today`. An aircraft starts from the day to which its hours are known."""

    model: FleetModel
    operations: Operations
    today: date

    @cached_property
    def _starts(self) -> Floats:
        return np.array(
            [min((day - self.today).days, 0) for day in self.operations.known_on], float
        )

    def _top(self, days: Floats | float) -> Floats:
        flown = self.operations.daily_hours * np.maximum(days - self._starts, 0.0)
        return self.model.top(self.model.at_ages(lambda event: event.ages + flown[:, np.newaxis]))

    def _date(self, days: float) -> date:
        return self.today + timedelta(days=float(days))

    def aircraft_crossings(self) -> dict[str, date]:
        breaches, names = self.model.assessor.breaches, self.operations.registrations
        found = first_crossings(
            lambda days: breaches(self._top(days)), [self._starts, *_DAYS], len(names)
        )
        crossings = zip(names, found.tolist(), strict=True)
        return {name: self._date(days) for name, days in crossings if days < np.inf}

    def fleet_crossing(self) -> date | None:
        if self.model.fleet_verdict.breach:
            return self._date(self._starts.max())
        judge, mean = self.model.assessor.judge, self.model.mean
        days = first_crossing(
            lambda days: judge(mean(self._top(days))).breach, [self._starts.min(), *_DAYS]
        )
        return None if days is None else self._date(days)

    def curve(self, horizon: date) -> list[ForecastPoint]:
        points = []
        for days in np.linspace(0, (horizon - self.today).days, _CURVE_STEPS + 1).round():
            top = self._top(days)
            fleet, worst = self.model.mean(top), float(top.max())
            points.append(ForecastPoint(date=self._date(days), fleet=fleet, worst_aircraft=worst))
        return points


def within_horizon(aircraft: Sequence[AircraftVerdict], horizon: date) -> list[AircraftVerdict]:
    """Those that are yet to breach, the soonest first."""
    due = [a for a in aircraft if not a.breach and a.crosses_on and a.crosses_on <= horizon]
    return sorted(due, key=lambda each: (each.crosses_on, -each.probability))


def forecast(projection: Projection, aircraft: list[AircraftVerdict], horizon: date) -> Forecast:
    """Also gives each of `aircraft` its date."""
    crossings = projection.aircraft_crossings()
    for each in aircraft:
        each.crosses_on = crossings.get(each.aircraft)
    return Forecast(
        horizon=horizon,
        fleet_crosses_on=projection.fleet_crossing(),
        next_aircraft=next(iter(within_horizon(aircraft, date.max)), None),
        aircraft_within_horizon=len(within_horizon(aircraft, horizon)),
    )
