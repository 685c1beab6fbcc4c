"""Turns an Open-PSA expression into the figures of an event."""

import math
from collections.abc import Sequence
from dataclasses import replace

from app.core.faulttree.expressions import MISSION_TIME, UndefinedValueError, apply
from app.core.faulttree.model import Clock, Event, FigureKind, UnderlyingRate, Weibull
from app.core.formats.openpsa_terms import LAWS, RATE_UNITS, Term, flattened
from app.core.formats.tree_builder import NodeError

# A tested unit is at its worst just before a test: the first, or one after it has settled down.
_TESTS_TRIED = (0, 1, 2, 10, 1000)
_JUST_BEFORE = 1 - 1e-9


def with_figure(event: Event, term: Term) -> Event:
    """Return the event with the term's figure, and with any rate that field data can replace."""
    if isinstance(term.value, UndefinedValueError):
        raise NodeError(term.value.cause)
    if term.operator in LAWS and (figures := constant_parameters(term)) is not None:
        if isinstance(trial := apply(term.operator, [*figures, 0.0]), UndefinedValueError):
            raise NodeError(trial.cause)
        if with_law := _with_plain_law(event, term, figures):
            return with_law
        event = _with_underlying_rate(event, term, figures)
    elif term.unit in RATE_UNITS and term.value is not None:
        frequency = UnderlyingRate(FigureKind.FREQUENCY, abs(term.value) * RATE_UNITS[term.unit])
        event = replace(event, underlying=frequency, rate_clock=term.clock)
    if term.value is None:
        return replace(event, expression=flattened(term))
    if term.value < 0:
        raise NodeError(f"its probability, {term.value:g}, is negative")
    return replace(event, probability=abs(term.value))


def constant_parameters(law: Term) -> list[float] | None:
    """Return all a law's arguments but the time. None unless they are constant, and it is plain."""
    *parameters, time = law.operands
    figures = [each.value for each in parameters if isinstance(each.value, float)]
    is_plain_time = isinstance(time.value, float) or time.operator == MISSION_TIME
    return figures if is_plain_time and len(figures) == len(parameters) else None


def _with_plain_law(event: Event, law: Term, figures: Sequence[float]) -> Event | None:
    time = law.operands[-1]
    exposure = time.value if isinstance(time.value, float) else None
    match law.operator, figures:
        case "exponential", [rate]:
            event = replace(event, rate=rate)
        case "Weibull", [scale, shape, 0]:
            event = replace(event, weibull=Weibull(shape, scale))
        case _:
            return None
    clock = None if exposure is None else time.clock
    return replace(event, exposure=exposure, exposure_clock=clock, rate_clock=law.operands[0].clock)


def _with_underlying_rate(event: Event, law: Term, figures: Sequence[float]) -> Event:
    if law.operator == "periodic-test" and figures[0] > 0:
        place = {3: 1, 4: 2, 10: 3}[len(figures)]
        exposure = _longest_exposure(figures, interval=figures[place], first=figures[place + 1])
        return replace(
            event,
            underlying=UnderlyingRate(FigureKind.TESTED, figures[0], exposure),
            rate_clock=law.operands[0].clock,
            exposure_clock=law.operands[place].clock,
        )
    if law.operator == "GLM" and figures[1] > 0:
        # A repair takes its time on the clock that the failures come by.
        clock: Clock | None = law.operands[1].clock
        repaired = UnderlyingRate(FigureKind.REPAIRED, figures[1])
        return replace(event, underlying=repaired, rate_clock=clock, exposure_clock=clock)
    return event


def _longest_exposure(figures: Sequence[float], interval: float, first: float) -> float:
    """Return the test interval, or the longer time over which the rate gives the worst figure.

    That is longer with a late first test, slow repairs, or tests that miss or cause failures.
    """
    times = [(first + tests * interval) * _JUST_BEFORE for tests in _TESTS_TRIED]
    worst = 0.0
    for time in times:
        if isinstance(down := apply("periodic-test", [*figures, time]), UndefinedValueError):
            raise NodeError(down.cause)
        worst = max(worst, down)
    return max(interval, first, -math.log1p(-min(worst, _JUST_BEFORE)) / figures[0])
