"""A tree's own assumptions, with the exposures that a fleet's flight length gives them."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

from app.errors import InputError
from app.faulttree.model import Event
from app.lru import Recent
from app.risk.assessment_result import EventFigure
from app.risk.further_results import caveats
from app.risk.solving import SolvedTree
from app.risk.timing import Timing as Timing
from app.risk.timing import can_take_a_rate
from app.wording import counted, hours, listed


class Design:
    """What no record of service changes. It is shared: copy a figure to change it."""

    def __init__(self, tree: SolvedTree, timing: Timing) -> None:
        case, self.timing = tree.case, timing
        if case.missing:
            raise InputError(f"These events have no probability or rate: {listed(case.missing)}.")
        # Of every source event.
        self.figures = {event.name: design_figure(event, timing) for event in case.sources}
        self.vector = case.vector({name: each.probability for name, each in self.figures.items()})
        self.bounds = tree.bounds(self.vector)
        self.evident = [name for name, each in self.figures.items() if each.evident]
        self.fixed = [name for name, each in self.figures.items() if each.exposure is None]
        self.caveats = caveats(tree)
        self.warnings = _exposure_warnings(case.sources, self.fixed, timing)


# An assessment takes a tree on two footings: for one flight, and as it stands.
_TIMINGS_KEPT = 2
_designs = WeakKeyDictionary[SolvedTree, Recent[Timing, Design]]()


def design_of(tree: SolvedTree, timing: Timing) -> Design:
    """Raises InputError when an event has no probability."""
    if (kept := _designs.get(tree)) is None:
        kept = _designs[tree] = Recent(_TIMINGS_KEPT, lambda _: 1)
    if (design := kept.get(timing)) is None:
        design = Design(tree, timing)
        kept.put(timing, design)
    return design


def design_figure(event: Event, timing: Timing) -> EventFigure:
    """Return the event's design rate, exposure and probability under `timing`."""
    event = timing.restated(event)
    evident, exposure = timing.is_evident(event), timing.exposure(event)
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
        evident=evident,
    )


def _design_rate(event: Event, timing: Timing, exposure: float | None) -> float | None:
    """Return the constant rate that the event's own figure amounts to over `exposure`."""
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
    stated_for = exposure if event.one_flight else event.exposure
    if not stated_for or probability == 1:
        return None
    return timing.event_model.expected_failures(probability) / stated_for


def _exposure_warnings(events: Sequence[Event], fixed: list[str], timing: Timing) -> list[str]:
    if timing.flight_hours is None:
        return []
    flight, warnings = hours(timing.flight_hours), []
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
