"""Flies each aircraft on, with no removal, to the day on which its criterion fails."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from app.lazy import cached_property
from app.lifedata.lives import Floats, Whole
from app.lifedata.operations import Operations
from app.risk.aircraft_figures import AircraftFigures
from app.risk.assessment_result import Forecast, ForecastPoint
from app.risk.crossing import first_crossings
from app.risk.fleet_model import FleetModel
from app.risk.profiles import ROUNDING

# From today to 20 years on.
_DAYS = (0, 30, 91, 182, 365, 730, 1461, 2557, 4383, 7305)
# Each step takes every aircraft, and so these are much of an assessment's time.
_STEPS_IN_A_YEAR, _STEPS_IF_LONGER = 6, 12
# Several days are evaluated together up to so many figures, which stay in the processor's cache.
_FIGURES_AT_ONCE = 16_000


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

    def _top_of(self, rows: Whole | slice, days: Floats) -> Floats:
        """`days` has one for each row, or is a column of days for all."""
        flown = self.operations.daily_hours[rows] * np.maximum(days - self._starts[rows], 0.0)
        now = self.model.stack.ages[:, rows]
        ages = (now[:, np.newaxis] + flown).reshape(len(now), -1)
        return self.model.top(self.model.at_ages(ages)).reshape(flown.shape)

    def _tops_on(self, days: Sequence[float]) -> list[Floats]:
        wanted = sorted(set(days) - self._tops.keys())
        at_once = max(_FIGURES_AT_ONCE // self.model.stack.ages.size, 1)
        for start in range(0, len(wanted), at_once):
            some = wanted[start : start + at_once]
            tops = self._top_of(slice(None), np.array(some, float)[:, np.newaxis])
            self._tops.update(zip(some, tops, strict=True))
        return [self._tops[each] for each in days]

    def _date(self, days: float) -> date:
        return self.today + timedelta(days=float(days))

    def work_out(self, horizon: date) -> None:
        """The days that every forecast takes are quicker together."""
        self._tops_on([*self._steps(horizon), _DAYS[-1]])

    def _grid(self, limit: float) -> Sequence[float]:
        """A figure that only rises needs no earlier day tried, if it is not in breach at last."""
        if self.model.only_rises:
            [last] = self._tops_on(_DAYS[-1:])
            if last.max() < limit:
                return _DAYS[-1:]
        return _DAYS

    def aircraft_crossings(self) -> Floats:
        """As ordinals, and infinite for one that does not cross."""
        limit = self.model.assessor.limit
        grid = self._grid(limit)
        known = np.array([self.model.by_aircraft, *self._tops_on(grid)])
        days = first_crossings(self._top_of, limit, self._starts, grid, known)
        return self.today.toordinal() + days

    def fleet_crossing(self, bound: float | None) -> date | None:
        """Return the day on which the fleet's figure reaches `bound`."""
        if bound is None:
            return None
        limit = bound * (1 - ROUNDING)
        if (now := self.model.fleet_verdict).probability >= limit:
            return self._date(self._starts.max())

        def means(days: Sequence[float]) -> Floats:
            return self.model.means(np.array(self._tops_on(days)))

        grid, start = self._grid(limit), self._starts.min(keepdims=True)
        known = np.append(now.probability, means(grid))[:, np.newaxis]
        (days,) = first_crossings(lambda _, at: means(at.tolist()), limit, start, grid, known)
        return self._date(days) if np.isfinite(days) else None

    def _steps(self, horizon: date) -> list[int]:
        length = (horizon - self.today).days
        count = _STEPS_IN_A_YEAR if length <= 366 else _STEPS_IF_LONGER
        return [round(step * length / count) for step in range(count + 1)]

    def curve(self, horizon: date) -> list[ForecastPoint]:
        steps = self._steps(horizon)
        tops = np.array(self._tops_on(steps))
        points = zip(steps, self.model.means(tops).tolist(), tops.max(axis=1).tolist(), strict=True)
        return [
            ForecastPoint(date=self._date(days), fleet=mean, worst_aircraft=worst)
            for days, mean, worst in points
        ]


def forecast(
    projection: Projection, aircraft: AircraftFigures, horizon: date, civil_day: date | None
) -> Forecast:
    objective_day = projection.fleet_crossing(projection.model.assessor.objective)
    return Forecast(
        horizon=horizon,
        fleet_crosses_on=min(filter(None, (objective_day, civil_day)), default=None),
        objective_crosses_on=objective_day,
        next_aircraft=next(map(aircraft.verdict, aircraft.due_by(date.max)), None),
        aircraft_within_horizon=len(aircraft.due_by(horizon)),
    )
