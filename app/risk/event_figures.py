"""Puts field rates and the fleet's flight length in place of a tree's assumptions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from app.errors import InputError
from app.faulttree.model import Event, EventModel
from app.lifedata.constant import constant_rate
from app.lifedata.fits.bayes import bayes_rate
from app.lifedata.reliability import FieldRate
from app.lru import Recent
from app.risk.assessment_inputs import AssessmentInputs
from app.risk.assessment_result import EventFigure
from app.risk.profiles import Basis
from app.risk.solving import TreeCase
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


# An assessment takes a tree on two footings: for one flight, and as it stands.
_TIMINGS_KEPT = 2
_design_figures = WeakKeyDictionary[TreeCase, Recent[Timing, Mapping[str, EventFigure]]]()


def can_take_a_rate(event: Event) -> bool:
    """A fixed probability does not say how long the event is exposed, and we do not guess."""
    return event.rate is not None or event.weibull is not None or event.exposure is not None


def design_figures(case: TreeCase, timing: Timing) -> Mapping[str, EventFigure]:
    """Of every source event. They are shared: copy one to change it."""
    if case.missing:
        raise InputError(f"These events have no probability or rate: {listed(case.missing)}.")
    kept = _design_figures.setdefault(case, Recent(_TIMINGS_KEPT, lambda _: 1))
    if (figures := kept.get(timing)) is None:
        figures = {event.name: design_figure(event, timing) for event in case.sources}
        kept.put(timing, figures)
    return figures


def event_figures(
    case: TreeCase, timing: Timing, inputs: AssessmentInputs
) -> dict[str, EventFigure]:
    figures = dict(design_figures(case, timing))
    for event in inputs.links.keys() & figures.keys():
        figures[event] = _with_field_rate(figures[event], timing, inputs)
    return figures


def _design_rate(event: Event, timing: Timing, exposure: float | None) -> float | None:
    """The constant rate that the event's own figure amounts to over `exposure`."""
    if event.rate is not None or not exposure:
        return event.rate
    if law := event.weibull:
        # An evident event may fall on any flight of the mission: take the first or the last.
        end = max(exposure, timing.mission_time) if timing.is_evident(event) else exposure
        last = min(law.cumulative_hazard(end), 1e300) - min(
            law.cumulative_hazard(end - exposure), 1e299
        )
        return max(min(law.cumulative_hazard(exposure), 1e300), last) / exposure
    probability = event.design_probability(timing.event_model, timing.mission_time) or 0.0
    if not event.exposure or probability == 1:
        return None
    linear = timing.event_model is EventModel.LINEAR
    return (probability if linear else -math.log1p(-probability)) / event.exposure


def design_figure(event: Event, timing: Timing) -> EventFigure:
    exposure = timing.exposure(event)
    rate = _design_rate(event, timing, exposure)
    if rate is not None and exposure is not None:
        probability = timing.event_model.probability(rate * exposure)
    else:
        probability = event.design_probability(timing.event_model, timing.mission_time) or 0.0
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


def _with_field_rate(design: EventFigure, timing: Timing, inputs: AssessmentInputs) -> EventFigure:
    link = inputs.links[design.event]
    figure, field = design.copy(), inputs.rates[link.component]
    figure.component = link.component
    rate = _constant_rate(field, link.mode_ratio, figure.design_rate, inputs.use_upper_bound)
    if rate is None or figure.exposure is None:
        return figure
    figure.method, figure.rate = field.method, rate
    figure.probability = timing.event_model.probability(rate * figure.exposure)
    return figure


def _constant_rate(
    field: FieldRate, mode_ratio: float, design: float | None, use_upper_bound: bool
) -> float | None:
    rate, upper, failures = field.rate, field.upper_bound, field.count or 0
    if field.prior_shape and design:
        posterior = bayes_rate(field.prior_shape, design, failures, field.unit_hours, mode_ratio)
        return posterior.bounds[1] if use_upper_bound else posterior.rate
    # A prior of zero would never move, whatever fails.
    if field.prior_shape and (plain := constant_rate(failures, field.unit_hours)):
        rate, upper = plain.rate, plain.bounds[1]
    if rate is None:
        return None
    return mode_ratio * (upper if use_upper_bound and upper else rate)


def event_warnings(events: Sequence[Event], timing: Timing, inputs: AssessmentInputs) -> list[str]:
    warnings = []
    if gone := sorted(inputs.links.keys() - {event.name for event in events}):
        warnings.append(f"Linked, but not under this revision's top event: {listed(gone)}.")
    fixed = [event.name for event in events if not can_take_a_rate(event)]
    if unreached := [name for name in fixed if name in inputs.links]:
        warnings.append(
            f"Field rates do not reach {listed(unreached)}: a fixed probability needs an exposure "
            "time first. Give one when you link the event, or on the tree's Events page."
        )
    if timing.flight_hours is None:
        return warnings
    flight = hours(timing.flight_hours)
    if blank := [e.name for e in events if can_take_a_rate(e) and e.exposure is None]:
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
    if fixed and timing.flight_hours > 1:
        warnings.append(
            f"Fixed probabilities ({counted(len(fixed), 'event')}: {listed(fixed)}) are read as "
            f"being for one flight of {flight}. If they are for a shorter time, the figures are "
            "too low."
        )
    return warnings
