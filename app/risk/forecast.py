"""Flies each aircraft on, with no removal, to the day on which its criterion fails."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from app.lazy import cached_property
from app.lifedata.lives import Flags, Floats, Whole
from app.lifedata.operations import Operations
from app.risk.aircraft_figures import AircraftFigures
from app.risk.assessment_result import Forecast, ForecastPoint
from app.risk.crossing import first_crossing, first_crossings
from app.risk.fleet_model import FleetModel

# From today to 20 years on.
_DAYS = (0, 30, 91, 182, 365, 730, 1461, 2557, 4383, 7305)
_CURVE_STEPS = 12
# Several days are evaluated together up to so many rows: for a small fleet, calls cost the most.
_ROWS_AT_ONCE = 3000


@dataclass(frozen=True)
class Projection:
    """Days count from `today`. An aircraft starts from the day to which its hours are known."""

    model: FleetModel
    operations: Operations
    today: date
    _tops: dict[float, Floats] = field(default_factory=dict, init=False)

    @cached_property
    def _starts(self) -> Floats:
        return -self.operations.days_behind(self.today).astype(float)

    def _top_of(self, rows: Whole | slice, days: Floats | float) -> Floats:
        flown = self.operations.daily_hours[rows] * np.maximum(days - self._starts[rows], 0.0)
        column = flown[:, np.newaxis]
        return self.model.top(self.model.at_ages(lambda event: event.ages[rows] + column))

    def _top(self, days: float) -> Floats:
        if days not in self._tops:
            self._tops[days] = self._top_of(slice(None), days)
        return self._tops[days]

    def _look_ahead(self, days: Iterable[float]) -> None:
        count = len(self._starts)
        wanted = sorted(set(days) - self._tops.keys())[: _ROWS_AT_ONCE // count]
        if len(wanted) > 1:
            rows = np.tile(np.arange(count), len(wanted))
            tops = self._top_of(rows, np.repeat(np.array(wanted, float), count))
            self._tops.update(zip(wanted, np.split(tops, len(wanted)), strict=True))

    def _date(self, days: float) -> date:
        return self.today + timedelta(days=float(days))

    def aircraft_crossings(self) -> Floats:
        """As ordinals, and infinite for one that does not cross."""

        def breached(rows: Whole, days: Floats | float) -> Flags:
            top = (
                self._top_of(rows, days) if isinstance(days, np.ndarray) else self._top(days)[rows]
            )
            return self.model.assessor.breaches(top)

        self._look_ahead(_DAYS)
        return self.today.toordinal() + first_crossings(breached, self._starts, _DAYS)

    def fleet_crossing(self) -> date | None:
        if self.model.fleet_verdict.breach:
            return self._date(self._starts.max())
        judge, mean = self.model.assessor.judge, self.model.mean
        days = first_crossing(
            lambda days: judge(mean(self._top(days))).breach, [self._starts.min(), *_DAYS]
        )
        return None if days is None else self._date(days)

    def curve(self, horizon: date) -> list[ForecastPoint]:
        points, steps = [], np.linspace(0, (horizon - self.today).days, _CURVE_STEPS + 1).round()
        self._look_ahead(steps)
        for days in steps:
            top = self._top(days)
            fleet, worst = self.model.mean(top), float(top.max())
            points.append(ForecastPoint(date=self._date(days), fleet=fleet, worst_aircraft=worst))
        return points


def forecast(projection: Projection, aircraft: AircraftFigures, horizon: date) -> Forecast:
    return Forecast(
        horizon=horizon,
        fleet_crosses_on=projection.fleet_crossing(),
        next_aircraft=next(map(aircraft.verdict, aircraft.due_by(date.max)), None),
        aircraft_within_horizon=len(aircraft.due_by(horizon)),
    )
