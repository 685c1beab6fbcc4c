"""A tree's own assumptions, with the exposures that a fleet's flight length gives them."""

from weakref import WeakKeyDictionary

from app.core.faulttree.model import Clock, Event
from app.core.risk.event_figure import EventFigure
from app.core.risk.solving import SolvedTree
from app.core.risk.timing import Timing, has_two_clocks, is_fixed_failure
from app.core.wording import listed
from app.kit.errors import InputError
from app.kit.lazy import cached_property
from app.kit.lru import LockedLRUCache


class DesignFigures:
    """A tree's figures before any field data. They are shared, so copy one to change it."""

    def __init__(self, tree: SolvedTree, timing: Timing) -> None:
        case, self.timing = tree.case, timing
        self._events = case.sources
        if case.missing:
            raise InputError(f"These events have no probability or rate: {listed(case.missing)}.")
        self.figures = {event.name: design_figure(event, timing) for event in case.sources}
        self.vector = case.vector({name: each.probability for name, each in self.figures.items()})
        self.bounds = tree.bounds(self.vector)
        self.evident = [name for name, each in self.figures.items() if each.evident]
        self.fixed = [name for name, each in self.figures.items() if each.exposure is None]
        # Those whose exposure is still in calendar hours, of which a day has 24.
        self.in_calendar_hours = {
            event.name
            for event in case.on_calendar
            if event.exposure_clock is Clock.CALENDAR
            and self.figures[event.name].calendar_exposure is None
        }

    @cached_property
    def impossible(self) -> list[str]:
        """The events whose design probability is 0."""
        return [name for name, figure in self.figures.items() if figure.probability == 0]

    @cached_property
    def blank(self) -> list[str]:
        """The events with a rate or a law, and nothing said of their exposure."""
        unstated = (e for e in self._events if e.exposure is None and not e.one_flight)
        return [event.name for event in unstated if event.rate is not None or event.weibull]

    @cached_property
    def brief(self) -> dict[str, float]:
        """The stated exposures that are kept although they are shorter than a flight."""
        timing = self.timing
        return {
            event.name: event.exposure
            for event in self._events
            if event.exposure and timing.is_shorter_than(event, timing.flight_hours or 0.0)
            if event.name not in timing.lengthened
        }

    @cached_property
    def fixed_failures(self) -> list[str]:
        """The events, other than conditions, for which the file gives only a probability."""
        return [event.name for event in self._events if is_fixed_failure(event)]


# An assessment needs two timings: for one flight, and for the tree's own mission. It may try
# both again with the worst answers to the open questions.
_TIMINGS_CACHED = 4
_designs = WeakKeyDictionary[SolvedTree, LockedLRUCache[Timing, DesignFigures]]()


def design_figures_of(tree: SolvedTree, timing: Timing) -> DesignFigures:
    """Return the design figures, cached by tree and timing.

    Raises InputError when an event has no probability.
    """
    if (cache := _designs.get(tree)) is None:
        cache = _designs[tree] = LockedLRUCache(_TIMINGS_CACHED, lambda _: 1)
    if (design := cache.get(timing)) is None:
        design = DesignFigures(tree, timing)
        cache.put(timing, design)
    return design


def design_figure(event: Event, timing: Timing) -> EventFigure:
    """Return the event's design rate, exposure and probability under `timing`."""
    stated = timing.restated(event)
    is_converted = timing.daily_hours is not None and has_two_clocks(stated)
    event = timing.in_flight_hours(stated) if is_converted else stated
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
        calendar_exposure=stated.exposure
        if is_converted and stated.exposure_clock is Clock.CALENDAR
        else None,
        calendar_rate=is_converted and stated.rate_clock is Clock.CALENDAR,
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
    stated_for = exposure if event.exposure is None else event.exposure
    if not stated_for or probability == 1:
        return None
    return timing.event_model.expected_failures(probability) / stated_for
