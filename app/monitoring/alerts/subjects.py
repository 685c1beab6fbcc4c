"""What an assessment can raise an alert about."""

import hashlib
import json
from dataclasses import dataclass, field
from datetime import date

from app.monitoring.alerts.models import AlertKind
from app.risk.assessment_result import Details, Summary
from app.risk.forecast import within_horizon
from app.risk.profiles import Verdict
from app.wording import cut_set_name, listed, scientific


@dataclass(frozen=True)
class Subject:
    kind: AlertKind
    name: str
    # Of a forecast, the verdict on the day of the breach.
    verdict: Verdict
    # Why its alert would clear. None while it is raised.
    all_clear: str | None
    events: list[str] = field(default_factory=list)
    aircraft: list[str] = field(default_factory=list)
    due: date | None = None

    @property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps([self.kind, self.events]).encode()).hexdigest()


def subjects_of(summary: Summary, details: Details, at_objective: Verdict) -> list[Subject]:
    def all_clear(verdict: Verdict) -> str | None:
        figure = f"{scientific(verdict.probability)} {summary.basis.label}"
        return None if verdict.breach else f"At {figure} it is no longer in breach."

    subjects = [Subject(AlertKind.TOP, "top event", summary.top, all_clear(summary.top))]
    for each in details.cut_sets:
        name = f"cut set {cut_set_name(each.events)}"
        subjects.append(Subject(AlertKind.CUT_SET, name, each, all_clear(each), each.events))
    if worst := summary.worst_aircraft:
        names = [each.aircraft for each in details.aircraft if each.breach]
        name = f"aircraft {listed(names, 3)}"
        subjects.append(Subject(AlertKind.AIRCRAFT, name, worst, all_clear(worst), aircraft=names))
    return subjects + _forecasts(summary, details, at_objective)


def _forecasts(summary: Summary, details: Details, verdict: Verdict) -> list[Subject]:
    if (forecast := summary.forecast) is None:
        return []
    nothing_due = f"No further breach is forecast by {forecast.horizon}."
    due = within_horizon(details.aircraft, forecast.horizon)
    names, fleet_day = [each.aircraft for each in due], forecast.fleet_crosses_on
    fleet_clear = None if fleet_day and fleet_day <= forecast.horizon else nothing_due
    return [
        Subject(
            AlertKind.AIRCRAFT_FORECAST,
            f"forecast for aircraft {listed(names, 3)}",
            verdict,
            None if due else nothing_due,
            aircraft=names,
            due=due[0].crosses_on if due else None,
        ),
        Subject(
            AlertKind.FLEET_FORECAST,
            "forecast for the fleet",
            verdict,
            "The fleet is now in breach." if summary.top.breach else fleet_clear,
            due=fleet_day,
        ),
    ]
