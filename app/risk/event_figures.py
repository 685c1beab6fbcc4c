"""Puts field rates and the fleet's flight length in place of a tree's assumptions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from app.errors import InputError
from app.faulttree.model import Event, EventModel
from app.risk.assessment_inputs import AssessmentInputs
from app.risk.assessment_result import EventFigure
from app.risk.profiles import Basis
from app.wording import counted, hours, listed


@dataclass(frozen=True)
class Timing:
    event_model: EventModel
    mission_time: float
    # What an evident event is exposed for. None on a per-mission basis, which changes no exposure.
    flight_hours: float | None

    @classmethod
    def of(cls, model: EventModel, mission_time: float, basis: Basis, flight: float) -> "Timing":
        return cls(model, mission_time, None if basis is Basis.PER_MISSION else flight)

    def is_evident(self, event: Event) -> bool:
        return (
            self.flight_hours is not None
            and can_take_a_rate(event)
            and (event.exposure is None or math.isclose(event.exposure, self.mission_time))
        )

    def exposure(self, event: Event) -> float | None:
        if not can_take_a_rate(event):
            return None
        if self.is_evident(event):
            return self.flight_hours
        return self.mission_time if event.exposure is None else event.exposure


def can_take_a_rate(event: Event) -> bool:
    """A fixed probability does not say how long the event is exposed, and we do not guess."""
    return event.rate is not None or event.exposure is not None


def event_figures(
    events: Sequence[Event], timing: Timing, inputs: AssessmentInputs
) -> list[EventFigure]:
    missing = [event.name for event in events if event.rate is None and event.probability is None]
    if missing:
        raise InputError(f"These events have no probability or rate: {listed(missing)}.")
    return [_with_field_rate(_design_figure(event, timing), timing, inputs) for event in events]


def _design_figure(event: Event, timing: Timing) -> EventFigure:
    exposure, rate = timing.exposure(event), event.rate
    probability = event.probability or 0.0
    if rate is None and event.exposure and probability < 1:
        linear = timing.event_model is EventModel.LINEAR
        rate = (probability if linear else -math.log1p(-probability)) / event.exposure
    if rate is not None and exposure is not None:
        probability = timing.event_model.probability(rate * exposure)
    return EventFigure(
        event=event.name,
        description=event.description,
        probability=probability,
        design_probability=probability,
        rate=rate,
        design_rate=rate,
        exposure=exposure,
        evident=timing.is_evident(event),
    )


def _with_field_rate(figure: EventFigure, timing: Timing, inputs: AssessmentInputs) -> EventFigure:
    link = inputs.links.get(figure.event)
    if link is None:
        return figure
    figure.component = link.component
    field = inputs.rates[link.component]
    if field.rate is None or figure.exposure is None:
        return figure
    rate = field.upper_bound if inputs.use_upper_bound and field.upper_bound else field.rate
    figure.method, figure.rate = field.method, rate * link.mode_ratio
    figure.probability = timing.event_model.probability(figure.rate * figure.exposure)
    return figure


def event_warnings(events: Sequence[Event], timing: Timing, inputs: AssessmentInputs) -> list[str]:
    warnings = []
    if gone := sorted(inputs.links.keys() - {event.name for event in events}):
        warnings.append(f"Linked, but not under this revision's top event: {listed(gone)}.")
    fixed = [event.name for event in events if not can_take_a_rate(event)]
    if unreached := [name for name in fixed if name in inputs.links]:
        warnings.append(
            f"Field rates do not reach {listed(unreached)}: a fixed probability needs an exposure "
            "time first. Add one and upload the tree again."
        )
    if timing.flight_hours is None:
        return warnings
    flight = hours(timing.flight_hours)
    if blank := [e.name for e in events if e.rate is not None and e.exposure is None]:
        warnings.append(
            f"No exposure time is given for {listed(blank)}, so one flight of {flight} is used. "
            "A latent failure would be exposed for far longer."
        )
    if brief := [
        event.name
        for event in events
        if event.exposure and event.exposure < timing.flight_hours and not timing.is_evident(event)
    ]:
        warnings.append(
            f"The exposure of {listed(brief)} is shorter than the average flight of {flight}, and "
            "is kept. If it stands for a whole flight, the figures are too low: set the tree's "
            "mission time to it."
        )
    if fixed and timing.flight_hours != 1:
        warnings.append(
            f"Fixed probabilities ({counted(len(fixed), 'event')}: {listed(fixed)}) are read as "
            f"being for one flight of {flight}. If they are for a shorter time, the figures are "
            "too low."
        )
    return warnings
