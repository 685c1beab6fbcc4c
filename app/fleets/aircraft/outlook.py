"""One aircraft's units, risk and forecast. Fits are those of the last assessments: none is made."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.drawing.risk_chart import Series, bands_of, risk_chart
from app.drawing.svg import Drawing, with_narrow
from app.fields import today
from app.fleets.aircraft.fitted_units import fitted_units
from app.fleets.aircraft.models import Aircraft
from app.fleets.components.models import Component
from app.fleets.components.service import all_components
from app.fleets.field_data import FieldData
from app.fleets.models import Fleet
from app.lifedata.fits.weibull import H10
from app.lifedata.flying import AircraftHistory
from app.lifedata.methods import RateMethod
from app.lifedata.operations import Operations
from app.lifedata.period import Period
from app.lifedata.reliability import FieldRate
from app.lifedata.units import InstalledUnit
from app.monitoring.models import Assessment
from app.monitoring.profiles.service import get_profile
from app.monitoring.service import TreeStatus, statuses_of
from app.risk.ageing import ComponentAges, InstalledUnits
from app.risk.assessment_inputs import AssessmentInputs
from app.risk.assessment_result import AircraftVerdict, ForecastPoint, TopVerdict
from app.risk.assessor import Assessor
from app.risk.fleet_model import FleetModel
from app.risk.forecast import Projection
from app.trees.service import all_trees
from app.trees.solved import solved_tree


@dataclass(frozen=True)
class ConditionRisk:
    status: TreeStatus
    # Only where a rate depends on age.
    own: AircraftVerdict | None

    @property
    def verdict(self) -> TopVerdict | None:
        summary = self.status.summary
        return self.own or (summary.top if summary else None)

    @property
    def of_objective(self) -> float:
        objective = self.status.summary.objective if self.status.summary else None
        return self.verdict.probability / objective if self.verdict and objective else 0.0


@dataclass(frozen=True)
class UnitRow:
    component: Component
    unit: InstalledUnit
    b10: float | None
    b10_up_to_date: bool

    @property
    def of_b10(self) -> float:
        return self.unit.age / self.b10 if self.b10 else -1.0


class Outlook:
    def __init__(self, session: Session, fleet: Fleet, aircraft: Aircraft) -> None:
        self._session, self._fleet, self._aircraft = session, fleet, aircraft
        self._data, self._name = FieldData(session, fleet), aircraft.registration

    @property
    def history(self) -> AircraftHistory:
        return self._data.aircraft[self._name]

    @property
    def in_service(self) -> bool:
        return self.history.in_service(today())

    @property
    def daily_hours(self) -> float | None:
        return float(self._operations.daily_hours[0]) if self.in_service else None

    @cached_property
    def _operations(self) -> Operations:
        """As a fleet of one."""
        fleet = self._data.operations
        row = fleet.registrations.index(self._name)
        return Operations(
            (self._name,), np.ones(1), fleet.daily_hours[[row]], (fleet.known_on[row],)
        )

    @cached_property
    def risks(self) -> list[ConditionRisk]:
        """Nearest to the objective first."""
        trees = all_trees(self._session, self._fleet) if self.in_service else []
        risks = [
            ConditionRisk(
                s, next((a for a in s.details.aircraft if a.aircraft == self._name), None)
            )
            for s in statuses_of(self._session, trees, details=True)
        ]
        return sorted(risks, key=lambda risk: -risk.of_objective)

    @cached_property
    def _inputs(self) -> dict[int, AssessmentInputs]:
        """By tree, of those with a rate that depends on age."""
        ids = [
            risk.status.assessment.id for risk in self.risks if risk.own and risk.status.assessment
        ]
        query = select(Assessment.tree_id, Assessment.inputs).where(Assessment.id.in_(ids))
        rows = self._session.execute(query)
        return {tree_id: AssessmentInputs.model_validate(inputs) for tree_id, inputs in rows}

    @cached_property
    def _fitted(self) -> dict[Component, list[InstalledUnit]]:
        components = all_components(self._session, self._fleet) if self.in_service else []
        return fitted_units(self._session, self._aircraft, components, Period(self._data.aircraft))

    @cached_property
    def units(self) -> list[UnitRow]:
        """Furthest through their B10 life first. Where trees differ, it is the shortest."""
        lives: dict[str, float] = {}
        stale: set[str] = set()
        for risk in self.risks:
            inputs = self._inputs.get(risk.status.tree.id)
            for code, rate in inputs.rates.items() if inputs else ():
                if rate.law and rate.method is RateMethod.WEIBULL:
                    b10 = rate.law.eta * H10 ** (1 / rate.law.beta)
                    lives[code] = min(b10, lives.get(code, b10))
                    stale |= set() if risk.status.up_to_date else {code}
        rows = [
            UnitRow(component, unit, lives.get(component.code), component.code not in stale)
            for component, units in self._fitted.items()
            if not component.retired_because
            for unit in units
        ]
        return sorted(rows, key=lambda row: -row.of_b10)

    def projection(self, risk: ConditionRisk) -> list[ForecastPoint]:
        """To the plan's horizon, or the breach if that is later. Nothing while out of date."""
        status, own = risk.status, risk.own
        assessment, forecast = status.assessment, status.summary and status.summary.forecast
        if not (own and assessment and forecast and status.up_to_date):
            return []
        inputs = self._inputs[status.tree.id]
        ages = {
            component.code: ComponentAges(component.positions, np.array([self._ages(units, rate)]))
            for component, units in self._fitted.items()
            if (rate := inputs.rates.get(component.code)) and rate.law
        }
        assessor = Assessor(
            solved_tree(assessment.plan.revision),
            get_profile(self._session, inputs.profile),
            inputs,
            InstalledUnits(self._operations, ages),
        )
        projection = Projection(FleetModel.of(assessor), self._operations, assessment.as_of)
        return projection.curve(max(forecast.horizon, own.crosses_on or forecast.horizon))

    def _ages(self, units: list[InstalledUnit], rate: FieldRate) -> list[float]:
        """The power law's age is the position's, which nothing resets."""
        by_position = rate.method is RateMethod.POWER_LAW
        return [self.history.flying.total if by_position else unit.age for unit in units]

    def chart(self, risk: ConditionRisk) -> Drawing | None:
        status, points = risk.status, self.projection(risk)
        if not points or status.summary is None:
            return None
        fleet = [(point.date, point.fleet) for point in status.details.projection]
        bound = "Upper bound" if status.summary.top.lower_bound is not None else "Probability"
        draw = partial(
            risk_chart,
            [
                Series("Fleet", fleet, dashed=True, tone=1),
                Series(self._name, [(point.date, point.worst_aircraft) for point in points]),
            ],
            bands_of(get_profile(self._session, self._fleet.risk_profile), status.tree.severity),
            status.summary.objective,
            y_label=f"{bound} of {status.tree.code}, {status.summary.basis.label}",
        )
        return with_narrow(draw, width=560)
