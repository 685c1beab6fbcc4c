"""Tries changes on a fleet's model, and solves for the longest interval or life limit."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from app.errors import InputError
from app.lifedata.methods import RateMethod
from app.risk.crossing import doubling, first_crossing
from app.risk.fleet_model import FleetModel
from app.risk.scenario import Change, Goal, Outcome, Scenario, Solution, Subject, WhatIf
from app.wording import hours, listed

_LONGEST = 1e6


@dataclass(frozen=True)
class _Trial:
    model: FleetModel
    life_limits: dict[str, float] = field(default_factory=dict)

    def events_of(self, subject: Subject) -> list[str]:
        figures = self.model.constant
        if subject.event is not None:
            if subject.event not in figures:
                raise InputError(f"{subject.event} is not a basic event under this tree's top.")
            return [subject.event]
        if events := [name for name, each in figures.items() if each.component == subject.name]:
            return events
        raise InputError(f"No event of this tree is linked to {subject.name}.")

    def changed(self, change: Change) -> Self:
        model, limits = self.model, dict(self.life_limits)
        constant, ageing = dict(model.constant), dict(model.ageing)
        case, links = model.assessor.tree.case, model.assessor.inputs.links
        for name in self.events_of(change):
            figure = constant[name] = constant[name].copy()
            if change.rate is not None:
                figure.rate = change.rate * (links[name].mode_ratio if change.component else 1)
                ageing.pop(name, None)
            if change.exposure:
                law = case.model.events[name].weibull
                if law and change.rate is None and figure.rate == figure.design_rate:
                    hazard = min(law.cumulative_hazard(change.exposure), 1e300)
                    figure.rate = figure.design_rate = hazard / change.exposure
                figure.exposure = change.exposure
                if name in ageing:
                    ageing[name] = replace(ageing[name], exposure=change.exposure)
            if (change.rate is not None or change.exposure) and name not in ageing:
                if figure.rate is None or figure.exposure is None:
                    raise InputError(
                        f"{name} has a fixed probability: give it both a rate and a check interval."
                    )
                figure.probability = case.event_model.probability(figure.rate * figure.exposure)
            if change.life_limit:
                if name not in ageing:
                    raise InputError(
                        f"The rate of {name} does not depend on age, so a life limit would change "
                        "nothing. Have its component's rate by Weibull."
                    )
                limits[name] = change.life_limit
            if change.failed:
                figure.probability = 1.0
                ageing.pop(name, None)
        return type(self)(FleetModel(model.assessor, constant, ageing), limits)

    def _with_ages(self, *, worst: bool) -> FleetModel:
        ageing = dict(self.model.ageing)
        for name in ageing.keys() & self.life_limits:
            ages, limit = ageing[name].ages, self.life_limits[name]
            # A hazard that falls with age is worst when new, so both ends are candidates.
            extremes = np.tile([0.0, limit], (len(ages), 1))
            ageing[name] = replace(
                ageing[name], ages=extremes if worst else np.where(ages > limit, 0.0, ages)
            )
        return replace(self.model, ageing=ageing)

    @property
    def today(self) -> Outcome:
        return _outcome(self._with_ages(worst=False))

    @property
    def at_limits(self) -> Outcome:
        return _outcome(self._with_ages(worst=True))


def _outcome(model: FleetModel) -> Outcome:
    return Outcome(
        top=model.fleet_verdict,
        worst_aircraft=model.worst_aircraft,
        aircraft_in_breach=model.aircraft_in_breach,
    )


def what_if(before: FleetModel, with_methods: FleetModel, scenario: Scenario) -> WhatIf:
    """`with_methods` already has the scenario's rate methods, which need the fleet's log."""
    trial, solution = _Trial(with_methods), None
    for change in scenario.changes:
        trial = trial.changed(change)
    if goal := scenario.solve:
        solution = _solve(trial, goal)
        if solution.hours:
            trial = trial.changed(_change(goal, solution.hours))
    return WhatIf(
        basis=before.assessor.profile.basis,
        objective=before.assessor.objective,
        before=_outcome(before),
        after=trial.today,
        at_life_limit=trial.at_limits if trial.life_limits else None,
        solution=solution,
        warnings=_warnings(trial, scenario),
    )


def _warnings(trial: _Trial, scenario: Scenario) -> list[str]:
    warnings, model = [], trial.model
    if failed := [c.name for c in scenario.changes if c.failed and len(trial.events_of(c)) > 1]:
        warnings.append(
            f"Every event linked to {listed(failed)} is taken as failed. For one unit, name its "
            "event."
        )
    if trial.life_limits and model.ageing.keys() - trial.life_limits:
        warnings.append("Units with no life limit are taken at today's ages, and will get older.")
    limited = (model.constant[name] for name in trial.life_limits if name in model.ageing)
    if not_reset := [each.event for each in limited if each.method is RateMethod.POWER_LAW]:
        warnings.append(
            f"The life limit takes a new unit for {listed(not_reset)} to be of age 0. Under the "
            "power law no exchange resets the age, so assessments will not show this gain."
        )
    return warnings


def _change(goal: Goal, length: float) -> Change:
    return Change.model_validate(
        {"event": goal.event, "component": goal.component, goal.longest: length}
    )


def _solve(trial: _Trial, goal: Goal) -> Solution:
    """In whole hours, and for the worst aircraft."""

    def in_breach(length: float) -> bool:
        return trial.changed(_change(goal, length)).at_limits.worst.breach

    what = f"{'check interval' if goal.longest == 'exposure' else 'life limit'} for {goal.name}"
    first = first_crossing(in_breach, doubling(_LONGEST)[1:])
    if first is None:
        message = f"Any {what}, up to {hours(_LONGEST)}, meets the objective."
        return Solution(hours=None, finding="any_meets", message=message)
    if first == 1:
        message = f"No {what} meets the objective, not even 1 h."
        return Solution(hours=None, finding="none_meets", message=message)
    message = f"The longest {what} that meets the objective is {hours(first - 1)}."
    if goal.longest == "exposure" and trial.model.ageing.keys() - trial.life_limits:
        message += " That is at today's ages: it will shorten as units wear."
    return Solution(hours=first - 1, finding="found", message=message)
