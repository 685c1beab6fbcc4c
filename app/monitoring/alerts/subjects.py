"""What an assessment can raise an alert about."""

import hashlib
import json
from bisect import bisect_left
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date

from app.monitoring.alerts.marks import BREACH, CLEARLY_BELOW, Held, Scale, any_breach, breach_of
from app.monitoring.alerts.models import AlertKind
from app.risk.aircraft_figures import AircraftFigures
from app.risk.assessment_result import Summary
from app.risk.cut_set_figures import CutSetFigures
from app.risk.profiles import Verdict
from app.wording import cut_set_name, listed, scientific


@dataclass(frozen=True)
class Subject:
    kind: AlertKind
    name: str
    # Of a forecast, the verdict on the day of the breach.
    verdict: Verdict
    # The marks that it is at or above, and those that it is not clearly below.
    reached: set[str]
    near: set[str]
    # Why its alert would clear.
    all_clear: str
    events: list[str] = field(default_factory=list)
    aircraft: list[str] = field(default_factory=list)
    due: date | None = None

    @property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps([self.kind, self.events]).encode()).hexdigest()

    @property
    def raised(self) -> bool:
        return any_breach(self.reached)


@dataclass(frozen=True)
class Findings:
    summary: Summary
    cut_sets: CutSetFigures
    aircraft: AircraftFigures
    scale: Scale
    day: date

    def present(self, alerted: Collection[tuple[str, ...]]) -> list[Subject]:
        """Of the cut sets, only those in breach and those whose events are `alerted` already."""
        subjects = [self._figure(AlertKind.TOP, "top event", self.summary.top, [])]
        last = None if alerted else self.cut_sets.in_breach
        for row, events in enumerate(self.cut_sets.events[:last]):
            if row < self.cut_sets.in_breach or tuple(events) in alerted:
                each, name = self.cut_sets.verdict(row), f"cut set {cut_set_name(events)}"
                subjects.append(self._figure(AlertKind.CUT_SET, name, each, each.events))
        if worst := self.summary.worst_aircraft:
            subjects.append(self._aircraft(worst))
        return subjects

    def forecasts(self, held: Mapping[AlertKind, Held]) -> list[Subject]:
        """Not of what a live alert holds: just below its objective, that is always due soon."""
        if (forecast := self.summary.forecast) is None:
            return []
        horizon, named = forecast.horizon, held.get(AlertKind.AIRCRAFT, {})
        margin = self.day + (horizon - self.day) / CLEARLY_BELOW
        due = self._due_by(horizon, named) or self._due_by(margin, named)
        names = self.aircraft.names(due)
        verdict = self.scale.at_objective
        levels = self.scale.marks(verdict.probability)

        def subject(kind: AlertKind, name: str, day: date | None, aircraft: list[str]) -> Subject:
            reached, near = (
                levels | ({BREACH} if day and day <= limit else set())
                for limit in (horizon, margin)
            )
            all_clear = f"No further breach is forecast by {horizon}."
            if kind is AlertKind.FLEET_FORECAST and AlertKind.TOP in held:
                all_clear = "The fleet is now in breach."
            name = f"forecast for {name}"
            return Subject(kind, name, verdict, reached, near, all_clear, [], aircraft, day)

        first = self.aircraft.verdict(due[0]).crosses_on if due else None
        fleet_day = None if AlertKind.TOP in held else forecast.fleet_crosses_on
        return [
            subject(AlertKind.AIRCRAFT_FORECAST, f"aircraft {listed(names, 3)}", first, names),
            subject(AlertKind.FLEET_FORECAST, "the fleet", fleet_day, []),
        ]

    def _due_by(self, day: date, named: Held) -> list[int]:
        rows = self.aircraft.due_by(day)
        names = self.aircraft.names(rows)
        return [row for row, name in zip(rows, names, strict=True) if breach_of(name) not in named]

    def _figure(self, kind: AlertKind, name: str, verdict: Verdict, events: list[str]) -> Subject:
        reached, near = self._levels(verdict)
        reached |= {BREACH} if verdict.breach else set()
        near |= {BREACH} if self._is_near(verdict.probability) else set()
        return Subject(kind, name, verdict, reached, near, self._all_clear(verdict), events)

    def _aircraft(self, worst: Verdict) -> Subject:
        figures = self.aircraft.probabilities
        near_count = bisect_left(figures, True, key=lambda figure: not self._is_near(figure))
        close = self.aircraft.names(slice(near_count))
        breached = close[: self.aircraft.in_breach]
        reached, near = self._levels(worst)
        marks = list(map(breach_of, close))
        return Subject(
            AlertKind.AIRCRAFT,
            f"aircraft {listed(breached or close, 3)}",
            worst,
            reached.union(marks[: len(breached)]),
            near.union(marks),
            self._all_clear(worst),
            aircraft=list(breached or close),
        )

    def _levels(self, verdict: Verdict) -> tuple[set[str], set[str]]:
        figure = verdict.probability
        return self.scale.marks(figure), self.scale.marks(figure / CLEARLY_BELOW)

    def _is_near(self, figure: float) -> bool:
        return self.scale.breaches(figure / CLEARLY_BELOW)

    def _all_clear(self, verdict: Verdict) -> str:
        bound = "" if getattr(verdict, "lower_bound", None) is None else "≤ "
        figure = f"{bound}{scientific(verdict.probability)} {self.summary.basis.label}"
        if self._is_near(verdict.probability):
            return f"At {figure} it is close to the objective, but has stayed below it."
        return f"At {figure} it is no longer in breach."
