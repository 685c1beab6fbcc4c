"""Makes a what-if's changes on a fleet's model."""

import math
from dataclasses import replace

import numpy as np

from app.core.risk.event_figure import EventFigure
from app.core.risk.fleet_model import FleetModel
from app.core.risk.scenario import ScenarioChange, Subject
from app.kit.errors import InputError


def events_of(model: FleetModel, subject: Subject) -> list[str]:
    """Return the event that is named, or all that are linked to the component."""
    figures = model.constant
    if subject.event is not None:
        if subject.event not in figures:
            raise InputError(f"{subject.event} is not a basic event under this tree's top.")
        return [subject.event]
    if events := [name for name, each in figures.items() if each.component == subject.name]:
        return events
    raise InputError(f"No event of this tree is linked to {subject.name}.")


def shortest_exposure(model: FleetModel, event: str) -> float:
    """Return one flight for a linked event, whose field rate counts failures in every phase."""
    inputs = model.assessor.inputs
    link = inputs.links.get(event)
    return inputs.flight_hours if link and not link.at_risk_time_only else 0.0


def with_changes(model: FleetModel, change: ScenarioChange) -> FleetModel:
    """Return the model with that change. An event that has failed stays failed."""
    constant, ageing = dict(model.constant), dict(model.ageing)
    events = events_of(model, change)
    for name in events:
        if change.rate is not None:
            ageing.pop(name, None)
        if change.rate is not None or change.exposure:
            figure = constant[name] = _changed_figure(model, change, name, ages=name in ageing)
            if name in ageing and figure.exposure:
                ageing[name] = replace(ageing[name], exposure=figure.exposure)
        if change.life_limit:
            if name not in ageing:
                raise InputError(
                    f"The rate of {name} does not depend on age, so a life limit would change "
                    "nothing. Have its component's rate by Weibull."
                )
            ageing[name] = replace(ageing[name], life_limit=change.life_limit)
        if change.failed:
            ageing.pop(name, None)
    failed = model.failed.union(events) if change.failed else model.failed
    return replace(model, constant=constant, ageing=ageing, failed=failed)


def _changed_figure(
    model: FleetModel, change: ScenarioChange, name: str, *, ages: bool
) -> EventFigure:
    assessor, figure = model.assessor, model.constant[name].copy()
    case = assessor.tree.case
    if change.rate is not None:
        ratio = assessor.inputs.links[name].mode_ratio if change.component else 1
        figure.rate, figure.calendar_rate = change.rate * ratio, False
    if change.exposure:
        exposure = max(change.exposure, shortest_exposure(model, name))
        law = assessor.timing.restated(case.model.events[name]).weibull
        if law and change.rate is None and figure.rate == figure.design_rate:
            hazard = min(law.cumulative_hazard(exposure), 1e300)
            figure.rate = figure.design_rate = hazard / exposure
        figure.exposure, figure.calendar_exposure = exposure, None
    if not ages:
        if figure.rate is None or figure.exposure is None:
            raise InputError(
                f"{name} has a fixed probability: give it both a rate and a check interval."
            )
        figure.probability = case.event_model.probability(figure.rate * figure.exposure)
    return figure


def life_limited(model: FleetModel) -> frozenset[str]:
    """Return the events whose units have a life limit."""
    return frozenset(name for name, event in model.ageing.items() if event.life_limit < math.inf)


def with_overdue_units_replaced(model: FleetModel) -> FleetModel:
    """Return the model with a new unit in place of each that is past its life limit."""
    ageing = dict(model.ageing)
    for name in life_limited(model):
        event = ageing[name]
        ageing[name] = replace(event, ages=np.where(event.ages > event.life_limit, 0.0, event.ages))
    return replace(model, ageing=ageing)


def with_units_at_their_worst(model: FleetModel) -> FleetModel:
    """Return the model with every life-limited unit at its worst age within the limit."""
    ageing = dict(model.ageing)
    for name in life_limited(model):
        event = ageing[name]
        # A hazard that falls with age is worst when new, so both ends are candidates.
        extremes = np.tile([0.0, event.life_limit], (len(event.ages), 1))
        ageing[name] = replace(event, ages=extremes, life_limit=math.inf)
    return replace(model, ageing=ageing)
