"""Finds the notes and doubts about a tree's logic, links and exposures in a fleet."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from typing import NamedTuple

from app.core.caveats import Caveat, CaveatKind
from app.core.faulttree.model import Clock
from app.core.risk.assessment_inputs import ProbabilitiesPer
from app.core.risk.civil import breaches_today, criteria_of
from app.core.risk.fleet_model import FleetModel
from app.core.risk.further_results import structure_caveats
from app.core.risk.outcomes import breaches_by
from app.core.wording import counted, hours, listed

# A shorter exposure is plainly one phase of a flight, not somebody's idea of a whole one.
_SHORTEST_FLIGHT = 0.5
_EVERY_PHASE = re.compile(r"(all|any|every|todas?)\b.*|(entire|whole|full) flight|n/?a|-*", re.I)

LINK_LOST = CaveatKind(
    "link_feeds_nothing",
    "Linked events are not under the top event",
    "Link the component to the event that replaced each, or remove the link.",
)
LINK_TO_FIXED = CaveatKind(
    "link_to_fixed_probability",
    "Field rates do not reach events with a fixed probability",
    "Give each event an exposure time on the tree's Events page.",
)
NO_UTILIZATION = CaveatKind(
    "no_utilization",
    "Calendar rates cannot be converted to flight hours",
    "Record the aircraft's flight hours.",
)
BLANK_EXPOSURE = CaveatKind("blank_exposure", "Events with no exposure time are evident")
AT_RISK_TIME = CaveatKind("at_risk_time", "Events are exposed for one phase of a flight")
LENGTHENED = CaveatKind("exposure_lengthened", "Linked events are exposed for a whole flight")
OPEN_QUESTION = CaveatKind("open_question_of_time", "An open question does not change the verdict")
PROBABILITIES_PER = CaveatKind(
    "fixed_probabilities_per",
    "Nobody has said what the fixed probabilities are per",
    "Say what they are per in the tree's settings.",
)
SHORT_EXPOSURE = CaveatKind(
    "exposure_below_flight",
    "Exposures are shorter than the average flight",
    "If they stand for a whole flight, clear them on the tree's Events page.",
)
PHASE_NOT_STATED = CaveatKind(
    "phase_limit_not_stated",
    "Nobody has said whether the condition is limited to its flight phase",
    "Edit the failure condition, and say whether it can occur only in some flight phases.",
)


class _Question(NamedTuple):
    """An assumption that nobody has confirmed, and that makes the figures too low if wrong."""

    kind: CaveatKind
    assumption: str
    subjects: list[str]


def model_caveats(
    model: FleetModel, flight_phase: str | None, today: date, horizon: date
) -> list[Caveat]:
    """Return the model's caveats. `flight_phase` is the text that its failure condition has."""
    assessor = model.assessor
    # A field rate takes the place of a design rate of 0.
    never = [
        name
        for name in assessor.design.impossible
        if model.constant[name].probability == 0 and name not in model.ageing
    ]
    found = [*structure_caveats(assessor.tree, never), *_link_caveats(model)]
    if assessor.timing.flight_hours is not None or criteria_of(assessor).standard:
        found += _exposure_caveats(model)
        found += _open_question_caveats(model, flight_phase, partial(breaches_by, today, horizon))
    return found


def _link_caveats(model: FleetModel) -> Iterator[Caveat]:
    design, links = model.assessor.design, model.assessor.inputs.links
    if gone := sorted(links.keys() - design.figures.keys()):
        yield LINK_LOST(f"Linked, but not under this revision's top event: {listed(gone)}.", gone)
    if unreached := [name for name in design.fixed if name in links]:
        text = (
            f"Field rates do not reach {listed(unreached)}: a fixed probability needs an exposure "
            "time first. Give one when you link the event, or on the tree's Events page."
        )
        yield LINK_TO_FIXED(text, unreached)
    if lengthened := [name for name in design.timing.lengthened if name in design.figures]:
        text = (
            f"The exposure of {listed(lengthened)} is raised to one flight of "
            f"{hours(design.timing.lengthened_to)}, because a field rate counts the failures of "
            "every flight phase. A link can say that only the shorter time is at risk."
        )
        yield LENGTHENED(text, lengthened)


def _exposure_caveats(model: FleetModel) -> Iterator[Caveat]:
    case, inputs = model.assessor.tree.case, model.assessor.inputs
    design = model.assessor.flight_design
    if blank := design.blank:
        text = (
            f"No exposure time is given for {listed(blank)}, so one flight of "
            f"{hours(inputs.flight_hours)} is used. A latent failure would be exposed for far "
            "longer."
        )
        yield BLANK_EXPOSURE(text, blank)
    if at_risk := [name for name, exposure in design.brief.items() if exposure < _SHORTEST_FLIGHT]:
        text = (
            f"The exposure of {listed(at_risk)} is shorter than a flight, and is all that is "
            "taken as at risk."
        )
        yield AT_RISK_TIME(text, at_risk)
    unconverted = [e.name for e in case.on_calendar if e.exposure_clock is not Clock.CALENDAR]
    if unconverted and inputs.daily_hours is None:
        text = (
            f"The rate of {listed(unconverted)} goes by the calendar, and the fleet has no flight "
            "hours on record to convert it with. The figures assume 24 h of flying a day, so they "
            "are too low."
        )
        yield NO_UTILIZATION(text, unconverted)


def _open_question_caveats(
    model: FleetModel, flight_phase: str | None, within_horizon: Callable[[FleetModel], bool]
) -> Iterator[Caveat]:
    """Yield doubts if the least favourable answers would bring a breach, and otherwise notes."""
    questions = list(_open_questions(model, flight_phase))
    if not questions:
        return
    in_breach = breaches_today(model)
    # Where a breach is forecast anyway, what matters is whether it could have come already.
    breaches = breaches_today if in_breach or within_horizon(model) else within_horizon
    decisive = not in_breach and breaches(_at_worst(model, questions))
    for kind, assumption, subjects in questions:
        if decisive:
            yield kind(f"{assumption} Otherwise the tree may be in breach.", subjects)
        else:
            outcome = "the figures are too low" + ("" if in_breach else ", but there is no breach")
            yield OPEN_QUESTION(f"{assumption} Otherwise {outcome}.", subjects)


def _open_questions(model: FleetModel, flight_phase: str | None) -> Iterator[_Question]:
    inputs, design = model.assessor.inputs, model.assessor.flight_design
    flight, is_long = hours(inputs.flight_hours), inputs.flight_hours > 1
    short = [
        name
        for name, exposure in design.brief.items()
        if exposure >= _SHORTEST_FLIGHT and name not in inputs.links
    ]
    if short:
        text = (
            f"The exposure of {listed(short)} is shorter than the average flight of {flight}, and "
            "is taken as the only time at risk."
        )
        yield _Question(SHORT_EXPOSURE, text, short)
    if not is_long or inputs.phase_limited:
        return
    if inputs.probabilities_per is None and (fixed := design.fixed_failures):
        text = (
            f"Fixed probabilities ({counted(len(fixed), 'event')}: {listed(fixed)}) are read as "
            f"being for one flight of {flight}, not per flight hour."
        )
        yield _Question(PROBABILITIES_PER, text, fixed)
    if inputs.phase_limited is None and flight_phase and not _EVERY_PHASE.fullmatch(flight_phase):
        text = (
            f"The condition names a flight phase ({flight_phase}), but is taken as able to occur "
            f"throughout a flight of {flight}."
        )
        yield _Question(PHASE_NOT_STATED, text, [flight_phase])


def _at_worst(model: FleetModel, questions: list[_Question]) -> FleetModel:
    """Return the model with the least favourable answer to every question."""
    asked = {question.kind: question.subjects for question in questions}
    answers: dict[str, object] = {}
    if PROBABILITIES_PER in asked:
        answers["probabilities_per"] = ProbabilitiesPer.FLIGHT_HOUR
    if PHASE_NOT_STATED in asked:
        answers["phase_limited"] = True
    inputs = model.assessor.inputs.model_copy(update=answers)
    whole_flight = tuple(asked.get(SHORT_EXPOSURE, ()))
    return FleetModel.of(replace(model.assessor, inputs=inputs, whole_flight=whole_flight))
