"""Puts field rates in place of a tree's assumptions."""

import numpy as np

from app.core.lifedata.fits.constant import bayes_rate, constant_rate
from app.core.lifedata.fits.lives import FloatArray
from app.core.lifedata.methods import RateMethod
from app.core.lifedata.reliability import FieldRate
from app.core.lifedata.utilization import FleetUtilization
from app.core.risk.assessment_inputs import AssessmentInputs
from app.core.risk.design import DesignFigures
from app.core.risk.event_figure import EventFigure
from app.core.risk.timing import HOURS_IN_DAY, Timing


def event_figures(design: DesignFigures, inputs: AssessmentInputs) -> dict[str, EventFigure]:
    figures = dict(design.figures)
    for event in inputs.links.keys() & figures.keys():
        figure = figures[event] = figures[event].copy()
        if event in design.in_calendar_hours and design.timing.daily_hours:
            _convert_to_flight_hours(figure, design.timing)
        _put_field_rate(figure, design.timing, inputs)
    return figures


def _convert_to_flight_hours(figure: EventFigure, timing: Timing) -> None:
    """Restate a calendar exposure for a field rate, keeping the design probability."""
    if calendar_hours := figure.exposure:
        figure.calendar_exposure, figure.calendar_rate = calendar_hours, True
        figure.exposure = flown = timing.flown_in(calendar_hours)
        if figure.design_rate:
            figure.rate = figure.design_rate = figure.design_rate * calendar_hours / flown


def _put_field_rate(figure: EventFigure, timing: Timing, inputs: AssessmentInputs) -> None:
    link = inputs.links[figure.event]
    field, figure.component = inputs.rates[link.component], link.component
    rate = _constant_rate(field, link.mode_ratio, figure.design_rate, inputs.use_upper_bound)
    if rate is not None and figure.exposure is not None:
        figure.method, figure.rate, figure.calendar_rate = field.method, rate, False
        figure.probability = timing.event_model.probability(rate * figure.exposure)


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


def at_own_utilization(
    figure: EventFigure,
    shape: float,
    operations: FleetUtilization,
    mean_daily_hours: float,
    flight: float,
) -> tuple[FloatArray, FloatArray]:
    """Return each aircraft's rate and exposure, from a figure converted at the fleet's mean.

    `shape` is that of the event's own Weibull law, or 1. An aircraft that flies half as much
    spends twice the calendar time between two checks that go by flight hours.
    """
    own = operations.daily_hours
    daily = np.where(own > 0, np.minimum(own, HOURS_IN_DAY), mean_daily_hours)
    rates = np.full(len(daily), figure.rate or 0.0)
    exposures = np.full(len(daily), figure.exposure or 0.0)
    if figure.calendar_rate:
        rates *= (mean_daily_hours / daily) ** shape
    if figure.calendar_exposure:
        exposures = np.maximum(figure.calendar_exposure * daily / HOURS_IN_DAY, flight)
        if figure.method is RateMethod.DESIGN and figure.exposure:
            rates *= (exposures / figure.exposure) ** (shape - 1)
    return rates, exposures
