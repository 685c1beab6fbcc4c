"""Puts field rates in place of a tree's assumptions."""

from app.lifedata.constant import constant_rate
from app.lifedata.fits.bayes import bayes_rate
from app.lifedata.reliability import FieldRate
from app.risk.assessment_inputs import AssessmentInputs
from app.risk.assessment_result import EventFigure
from app.risk.design import Design
from app.risk.timing import Timing
from app.wording import listed


def event_figures(design: Design, inputs: AssessmentInputs) -> dict[str, EventFigure]:
    figures = dict(design.figures)
    for event in inputs.links.keys() & figures.keys():
        figures[event] = _with_field_rate(figures[event], design.timing, inputs)
    return figures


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


def link_warnings(design: Design, inputs: AssessmentInputs) -> list[str]:
    warnings = []
    if gone := sorted(inputs.links.keys() - design.figures.keys()):
        warnings.append(f"Linked, but not under this revision's top event: {listed(gone)}.")
    if unreached := [name for name in design.fixed if name in inputs.links]:
        warnings.append(
            f"Field rates do not reach {listed(unreached)}: a fixed probability needs an exposure "
            "time first. Give one when you link the event, or on the tree's Events page."
        )
    return warnings
