"""Tries changes on a fleet's model, and solves for the longest interval or life limit."""

from dataclasses import replace

from app.core.caveats import Caveat, CaveatKind, merged, sentences
from app.core.lifedata.methods import RateMethod
from app.core.risk.civil import criteria_of, judge_civil
from app.core.risk.crossing import doubling, first_crossing
from app.core.risk.fleet_model import FleetModel
from app.core.risk.outcomes import ScenarioEvaluation, events_of, life_limited, shortest_exposure
from app.core.risk.scenario import Goal, Scenario, ScenarioChange, Solution, WhatIf
from app.core.wording import hours, listed
from app.kit.errors import InputError

WHOLE_COMPONENT_FAILED = CaveatKind("what_if_all_failed", "Every linked event is taken as failed")
AT_LEAST_ONE_FLIGHT = CaveatKind("what_if_one_flight", "A linked event is exposed for a flight")
AGE_NOT_RESET = CaveatKind(
    "what_if_age_not_reset",
    "A life limit does not reset an age under the power law",
    "If an exchange does fit a unit that is as good as new, set the rate method to Weibull.",
)

_MAX_HOURS = 1e6
# With negation a figure can fall again as an interval grows, so more lengths are tried.
_STEPS_WITH_NEGATION = 8


def what_if(before: ScenarioEvaluation, with_methods: FleetModel, scenario: Scenario) -> WhatIf:
    """Work out a scenario. `with_methods` already has its rate methods, which need the log."""
    trial, solution = before.on(with_methods), None
    for change in scenario.changes:
        trial = trial.changed(change)
    if goal := scenario.solve:
        solution = _solve(trial, goal)
        if solution.hours:
            trial = trial.changed(_change(goal, solution.hours))
    unchanged, caveats = before.as_flown(), merged(_caveats(trial.model, scenario))
    return WhatIf(
        basis=before.model.assessor.profile.basis,
        objective=before.model.assessor.objective,
        horizon=before.horizon,
        before=unchanged,
        after=trial.as_flown() if scenario.changes or scenario.solve else unchanged,
        at_life_limit=trial.at_life_limits(),
        solution=solution,
        warnings=sentences(caveats),
        needs_review=[f"{each} {each.action}" for each in caveats if each.is_doubt],
    )


def would_breach(
    before: ScenarioEvaluation, model: FleetModel, scenario: Scenario, found: Solution | None
) -> bool:
    """Return whether the scenario, with its solution, fails on a model that has other rates."""
    trial, changes = before.on(model), scenario.changes
    if scenario.solve and found and found.hours:
        changes = [*changes, _change(scenario.solve, found.hours)]
    for change in changes:
        try:
            trial = trial.changed(change)
        except InputError:
            # Its rate does not depend on age in this model, so its life limit gains nothing.
            trial = trial.changed(change.model_copy(update={"life_limit": None}))
    return not trial.meets


def _caveats(model: FleetModel, scenario: Scenario) -> list[Caveat]:
    caveats, changes = [], scenario.changes
    if failed := [c.name for c in changes if c.failed and len(events_of(model, c)) > 1]:
        text = f"Every event linked to {listed(failed)} is taken as failed."
        caveats.append(WHOLE_COMPONENT_FAILED(f"{text} For one unit, name its event.", failed))
    if lengthened := [
        name
        for change in changes
        for name in events_of(model, change)
        if change.exposure and change.exposure < shortest_exposure(model, name)
    ]:
        text = f"A linked event is exposed for at least one flight, and so is {listed(lengthened)}."
        caveats.append(AT_LEAST_ONE_FLIGHT(text, lengthened))
    limited = (model.constant[name] for name in sorted(life_limited(model)))
    if not_reset := [each.event for each in limited if each.method is RateMethod.POWER_LAW]:
        text = (
            f"This what-if starts each replacement unit for {listed(not_reset)} at age 0. Under "
            "the power law no exchange resets the age, so assessments will not show this gain."
        )
        caveats.append(AGE_NOT_RESET(text, not_reset))
    return caveats


def _change(goal: Goal, length: float) -> ScenarioChange:
    return ScenarioChange.model_validate(
        {"event": goal.event, "component": goal.component, goal.longest: length}
    )


def _longest(trial: ScenarioEvaluation, goal: Goal) -> int | None:
    """Return the most whole hours that meet every criterion, or None if any length does."""
    steps = _STEPS_WITH_NEGATION if trial.model.assessor.tree.case.has_negation else 1
    first = first_crossing(
        lambda length: not trial.changed(_change(goal, length)).meets,
        doubling(_MAX_HOURS, steps)[1:],
    )
    return None if first is None else first - 1


def _solve(trial: ScenarioEvaluation, goal: Goal) -> Solution:
    """Find the longest length that meets every criterion, and that for the objective alone."""
    longest = _longest(trial, goal)
    for_objective = _longest(replace(trial, per_hour=None), goal) if trial.per_hour else longest
    return Solution(
        hours=longest or None,
        finding="any_meets" if longest is None else "found" if longest else "none_meets",
        objective_hours=for_objective or None,
        message=_in_words(trial, goal, longest, for_objective),
    )


def _in_words(
    trial: ScenarioEvaluation, goal: Goal, longest: int | None, for_objective: int | None
) -> str:
    what = f"{'check interval' if goal.longest == 'exposure' else 'life limit'} for {goal.name}"
    criteria = criteria_of(trial.model.assessor).in_words
    # Only what ages with no limit gets worse after the horizon.
    limited = life_limited(trial.changed(_change(goal, 1)).model)
    until = f" up to {trial.horizon}" if trial.model.ageing.keys() - limited else ""
    if longest is None:
        text = f"Any {what}, up to {hours(_MAX_HOURS)}, meets {criteria}{until}."
    elif longest:
        text = f"The longest {what} that meets {criteria}{until} is {hours(longest)}."
    else:
        text = f"No {what} meets {criteria}{until}, not even 1 h."
    if (civil := trial.per_hour and judge_civil(trial.per_hour)) and civil.single_failures:
        text += f" {civil.reasons[-1]}"
    if for_objective != longest and trial.model.assessor.objective:
        allowed = hours(for_objective) if for_objective else "any"
        text += f" The objective alone would allow {allowed}."
    return text
