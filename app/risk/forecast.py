"""Flies each aircraft on, with no removal, to the day on which its criterion fails."""

from collections.abc import Iterable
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

# From today to 20 years on.
_DAYS = (0, 30, 91, 182, 365, 730, 1461, 2557, 4383, 7305)
_CURVE_STEPS = 12
# Several days are evaluated together up to so many figures, which stay in the processor's cache.
_FIGURES_AT_ONCE = 10_000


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
        """`days` is one for all, one for each, or a column of them for all."""
        flown = self.operations.daily_hours[rows] * np.maximum(days - self._starts[rows], 0.0)
        column = flown[..., np.newaxis]
        varied = self.model.at_ages(lambda e: (e.ages[rows] + column).reshape(flown.size, -1))
        return np.broadcast_to(self.model.top(varied), flown.size).reshape(flown.shape)

    def _top(self, days: float) -> Floats:
        self._look_ahead([days])
        return self._tops[days]

    def _look_ahead(self, days: Iterable[float]) -> None:
        wanted = sorted(set(days) - self._tops.keys())
        at_once = max(_FIGURES_AT_ONCE // len(self._starts), 1)
        for start in range(0, len(wanted), at_once):
            some = wanted[start : start + at_once]
            tops = self._top_of(slice(None), np.array(some, float)[:, np.newaxis])
            self._tops.update(zip(some, tops, strict=True))

    def _date(self, days: float) -> date:
        return self.today + timedelta(days=float(days))

    def _grid(self, in_breach_at_last: bool) -> tuple[float, ...]:
        """No day need be tried for a figure that only rises, and is below the objective at last."""
        return _DAYS if in_breach_at_last or not self.model.only_rises else ()

    def aircraft_crossings(self) -> Floats:
        """As ordinals, and infinite for one that does not cross."""

        def tops(rows: Whole, days: Floats | float) -> Floats:
            if isinstance(days, np.ndarray):
                return self._top_of(rows, days)
            return self._top(days)[rows]

        limit, now = self.model.assessor.limit, self.model.by_aircraft
        if grid := self._grid(bool(self._top(_DAYS[-1])[now < limit].max(initial=0) >= limit)):
            self._look_ahead(grid)
        return self.today.toordinal() + first_crossings(tops, limit, self._starts, now, grid)

    def fleet_crossing(self) -> date | None:
        if self.model.fleet_verdict.breach:
            return self._date(self._starts.max())

        def mean(_: object, days: Floats | float) -> Floats:
            return np.array([self.model.mean(self._top(np.asarray(days).item()))])

        limit, now = self.model.assessor.limit, np.array([self.model.fleet_verdict.probability])
        grid = self._grid(mean(None, _DAYS[-1])[0] >= limit)
        (days,) = first_crossings(mean, limit, self._starts.min(keepdims=True), now, grid)
        return self._date(days) if np.isfinite(days) else None

    def curve(self, horizon: date) -> list[ForecastPoint]:
        steps = np.linspace(0, (horizon - self.today).days, _CURVE_STEPS + 1).round().tolist()
        self._look_ahead(steps)
        points = []
        for days in steps:
            top = self._tops[days]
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
