"""How long each event of a tree is exposed in a fleet, and on which clock."""

import math
from collections.abc import Collection, Container
from dataclasses import dataclass, replace
from typing import Self

from app.core.editions import Edition
from app.core.faulttree.event_model import EventModel
from app.core.faulttree.model import Clock, Event, EventKind, FigureKind, Weibull
from app.core.lifedata.utilization import FleetUtilization
from app.core.risk.assessment_inputs import ProbabilitiesPer, TimeSettings
from app.core.risk.profiles import Basis
from app.core.risk.solving import TreeCase
from app.kit.errors import InputError

HOURS_IN_DAY = 24.0
# A longer mission time stands for a period of service, not for a flight.
LONGEST_FLIGHT = 24.0


@dataclass(frozen=True)
class Timing:
    """A fleet's one set of exposures for a tree. Equal timings give equal design figures."""

    event_model: EventModel
    mission_time: float
    # What an evident event is exposed for. None on a per-mission basis, where that is the mission.
    flight_hours: float | None
    # The flight hours in a calendar day. None keeps 24.
    daily_hours: float | None = None
    # Whether fixed probabilities are per flight hour.
    hourly_probabilities: bool = False
    # The linked events whose stated exposure is shorter than a flight, and the flight they take.
    lengthened: tuple[str, ...] = ()
    lengthened_to: float = 0.0
    edition: Edition = Edition.CURRENT

    @classmethod
    def for_fleet(
        cls,
        case: TreeCase,
        settings: TimeSettings,
        basis: Basis,
        whole_flight: Collection[str] = (),
    ) -> Self:
        """Return a fleet's timing. The events of `whole_flight` are lengthened as if linked."""
        by_mission, flight = basis is Basis.PER_MISSION, settings.flight_hours
        timing = cls(
            case.event_model,
            case.mission_time,
            flight_hours=None if by_mission else flight,
            daily_hours=None if by_mission else settings.daily_hours,
            hourly_probabilities=settings.probabilities_per is ProbabilitiesPer.FLIGHT_HOUR,
            edition=settings.edition,
        )
        if settings.edition is Edition.RELEASE_0_1:
            return timing
        events = case.model.events
        linked = {name for name, link in settings.links.items() if not link.at_risk_time_only}
        short = sorted(
            name
            for name in linked.union(whole_flight)
            if name in events and timing.is_shorter_than(events[name], flight)
        )
        return replace(timing, lengthened=tuple(short), lengthened_to=flight) if short else timing

    def is_shorter_than(self, event: Event, hours: float) -> bool:
        """Return whether the event states an exposure of its own that is below `hours`."""
        stated = event.exposure
        return stated is not None and stated < hours and not self._lasts_the_mission(event)

    def _lasts_the_mission(self, event: Event) -> bool:
        if event.exposure is None or event.one_flight:
            return True
        if event.exposure_clock is Clock.CALENDAR or event.underlying:
            return False
        is_a_flight = self.mission_time <= LONGEST_FLIGHT or self.edition is Edition.RELEASE_0_1
        return is_a_flight and math.isclose(event.exposure, self.mission_time)

    def restated(self, event: Event) -> Event:
        """Return the event with a rate in place of a figure that stands for one.

        Raises InputError for a frequency that has no unit.
        """
        if event.underlying:
            event = self._on_underlying_rate(event)
        elif self.hourly_probabilities and self.flight_hours and is_fixed_failure(event):
            probability = event.design_probability(self.event_model, self.mission_time) or 0.0
            if probability < 1:
                rate = self.event_model.expected_failures(probability)
                event = replace(event, probability=None, expression=None, rate=rate)
        return event

    def _on_underlying_rate(self, event: Event) -> Event:
        underlying = event.underlying
        if underlying is None or underlying.rate is None:
            raise InputError(
                f"The file gives a frequency for {event.name}, and no unit for it. A frequency is "
                "not a probability: give the event a rate on the tree's Events page."
            )
        exposure = event.exposure or underlying.exposure
        if exposure is None and underlying.kind is FigureKind.REPAIRED:
            # The time over which the rate gives the file's figure: about the time to repair.
            down = event.design_probability(self.event_model, self.mission_time) or 0.0
            if down >= 1 or not underlying.rate:
                return event
            exposure = self.event_model.expected_failures(down) / underlying.rate
        if exposure is not None:
            # Nothing is tested or repaired in flight.
            exposure = max(exposure, self.flight_hours or 0.0)
        return replace(
            event, probability=None, expression=None, rate=underlying.rate, exposure=exposure
        )

    def in_flight_hours(self, event: Event) -> Event:
        """Return a `restated` event with its calendar figures converted to flight hours."""
        flying = (self.daily_hours or HOURS_IN_DAY) / HOURS_IN_DAY
        rate, law, exposure = event.rate, event.weibull, event.exposure
        if event.rate_clock is Clock.CALENDAR:
            rate = rate and rate / flying
            law = law and Weibull(law.shape, law.scale * flying)
        if exposure and event.exposure_clock is Clock.CALENDAR:
            exposure = self.flown_in(exposure)
        return replace(event, rate=rate, weibull=law, exposure=exposure)

    def flown_in(self, calendar_hours: float) -> float:
        """Return the flight hours in a calendar time, which holds at least one flight."""
        flying = (self.daily_hours or HOURS_IN_DAY) / HOURS_IN_DAY
        return max(calendar_hours * flying, self.flight_hours or 0.0)

    def is_evident(self, event: Event) -> bool:
        """Return whether a `restated` event takes the average flight as its exposure."""
        return (
            self.flight_hours is not None
            and _has_exposure(event)
            and self._lasts_the_mission(event)
        )

    def exposure(self, event: Event) -> float | None:
        """Return the hours for which a `restated` event is exposed. None for a fixed figure."""
        if not _has_exposure(event):
            return None
        if self.is_evident(event):
            return self.flight_hours
        if event.name in self.lengthened:
            return max(self.lengthened_to, event.exposure or 0.0)
        return self.mission_time if event.exposure is None else event.exposure


def _has_exposure(event: Event) -> bool:
    figures = (event.rate, event.weibull, event.exposure)
    return event.one_flight or any(figure is not None for figure in figures)


def can_take_a_rate(event: Event) -> bool:
    """Return False for a fixed probability, which does not say how long the event is exposed."""
    return _has_exposure(event) or event.underlying is not None


def is_fixed_failure(event: Event) -> bool:
    """Return whether it is a failure with a fixed probability, and so not a condition."""
    is_failure = event.kind in (EventKind.BASIC, EventKind.UNDEVELOPED)
    return is_failure and event.is_quantified and not can_take_a_rate(event)


def has_two_clocks(event: Event) -> bool:
    """Return whether its design figures must be converted to be in flight hours.

    A plain rate "per hour" over a calendar exposure is not: it keeps 24 h a day.
    """
    clocks = (event.rate_clock, event.exposure_clock)
    return clocks[0] is Clock.CALENDAR or clocks == (Clock.FLIGHT, Clock.CALENDAR)


def needs_utilization(case: TreeCase, linked: Container[str]) -> bool:
    """Return whether any figure is converted. A field rate is always per flight hour."""
    return any(has_two_clocks(event) or event.name in linked for event in case.on_calendar)


def mean_daily_hours(utilization: FleetUtilization) -> float | None:
    """Return the mean flight hours a day of the aircraft that fly, or None if none does."""
    flying = utilization.daily_hours[utilization.daily_hours > 0]
    return min(float(flying.mean()), HOURS_IN_DAY) if len(flying) else None
