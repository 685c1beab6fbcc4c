"""A cut set's or the top event's probability against unit age, for each mix of rate methods."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from pydantic import BaseModel, Field

from app.core.caveats import CaveatKind, sentences
from app.core.lifedata.fits.lives import FloatArray, IntArray
from app.core.lifedata.methods import RateMethod
from app.core.lifedata.reliability import FieldRate
from app.core.risk.assessor import Assessor
from app.core.risk.civil import civil_model, criteria_of
from app.core.risk.crossing import scan_crossings
from app.core.risk.fleet_model import FleetModel
from app.core.risk.forecast import probabilities_between
from app.core.risk.profiles import ROUNDING, Verdict

SOME_MIXES = CaveatKind("by_age_some_mixes", "Not every mix of methods is shown")
NO_AGEING = CaveatKind("by_age_no_ageing", "Age changes nothing")
UPPER_BOUNDS = CaveatKind("by_age_upper_bounds", "The figures are upper bounds")

MAX_COMBINATIONS = 27
_MAX_AGE = 1e6
_ROWS = 20


class AgeColumn(BaseModel):
    methods: dict[str, RateMethod] = Field(description="By component.")
    in_use: bool
    verdicts: list[Verdict] = Field(description="One for each age.")
    first_breach_age: int | None = Field(
        description="The first whole hour of age in breach of the objective."
    )
    civil_limit_age: int | None = Field(
        default=None,
        description="The first at which a fleet of that age is at its civil limit. Null for a cut "
        "set, which the limit does not judge.",
    )


class AgeTable(BaseModel):
    """Every unit whose rate depends on age is of the same age."""

    events: list[str] = Field(description="The cut set. Empty for the top event.")
    ages: list[float]
    columns: list[AgeColumn]
    notes: list[str]


def components_behind(assessor: Assessor, cut_set: Collection[str]) -> list[str]:
    """Return the components linked to the cut set's events, or with none, to the whole tree."""
    case, links = assessor.tree.case, assessor.inputs.links
    sources = case.expansion.sources(list(cut_set)) if cut_set else case.sources
    return sorted({links[event.name].component for event in sources if event.name in links})


def age_table(
    assessor: Assessor,
    cut_set: Sequence[str],
    choices: Mapping[str, Sequence[FieldRate]],
    ages: Sequence[float] = (),
) -> AgeTable:
    """Return the figure at each age, with a column for each mix of rate methods.

    `choices` has each component's rates to try, the one in use first.
    """
    too_many = math.prod(len(rates) for rates in choices.values()) > MAX_COMBINATIONS
    mixes = list(_one_at_a_time(choices) if too_many else _every_mix(choices))
    curves = [_Curve(assessor, cut_set, mix) for mix in mixes]
    crossings = [curve.first_breach_age() for curve in curves]
    if not ages:
        scales = [rate.law.eta for rates in choices.values() for rate in rates if rate.law]
        soonest = min([age for age in crossings if age] or scales or [0])
        ages = _round_ages(1.2 * (crossings[0] or soonest))
    columns = [
        AgeColumn(
            methods={component: rate.method for component, rate in mix.items()},
            in_use=mix is mixes[0],
            verdicts=[assessor.judge(p) for p in curve.at(np.array(ages, np.float64))],
            first_breach_age=crossing,
            civil_limit_age=curve.civil_limit_age(),
        )
        for mix, curve, crossing in zip(mixes, curves, crossings, strict=True)
    ]
    notes = []
    if too_many:
        text = f"There are over {MAX_COMBINATIONS} combinations, so each column changes the method"
        notes.append(SOME_MIXES(f"{text} of one component only."))
    if not any(curve.model.ageing for curve in curves):
        text = "No component here has a fit that depends on age, so age changes nothing."
        notes.append(NO_AGEING(text))
    if assessor.tree.truncated and not cut_set:
        text = "These are upper bounds: the tree is too large to solve exactly."
        notes.append(UPPER_BOUNDS(text))
    return AgeTable(events=list(cut_set), ages=list(ages), columns=columns, notes=sentences(notes))


class _Curve:
    def __init__(
        self, assessor: Assessor, cut_set: Sequence[str], mix: Mapping[str, FieldRate]
    ) -> None:
        inputs = assessor.inputs.model_copy(update={"rates": {**assessor.inputs.rates, **mix}})
        self.model, self._cut_set = FleetModel.of(replace(assessor, inputs=inputs)), cut_set

    def at(self, ages: FloatArray) -> FloatArray:
        model = self.model
        varied = model.at_ages(ages[np.newaxis])
        found = model.cut_set(self._cut_set, varied) if self._cut_set else model.top(varied)
        return np.broadcast_to(found, ages.shape)

    def first_breach_age(self) -> int | None:
        return self._first_age(self.model, self.model.assessor.objective)

    def civil_limit_age(self) -> int | None:
        limit = None if self._cut_set else criteria_of(self.model.assessor).civil_limit
        return self._first_age(civil_model(self.model), limit) if limit else None

    def _first_age(self, model: FleetModel, bound: float | None) -> int | None:
        def highest(_: IntArray, youngest: FloatArray, oldest: FloatArray) -> FloatArray:
            low, high = probabilities_between(model, youngest[np.newaxis], oldest[np.newaxis])
            if self._cut_set:
                found = model.cut_set(self._cut_set, high)
            else:
                found = model.assessor.on_basis(model.batch.highest_between(low, high))
            return np.broadcast_to(found, youngest.shape)

        if bound is None:
            return None
        [age] = scan_crossings(highest, bound * (1 - ROUNDING), np.zeros(1), _MAX_AGE)
        return int(age) if np.isfinite(age) else None


def _every_mix(choices: Mapping[str, Sequence[FieldRate]]) -> Iterator[dict[str, FieldRate]]:
    return (dict(zip(choices, rates, strict=True)) for rates in product(*choices.values()))


def _one_at_a_time(choices: Mapping[str, Sequence[FieldRate]]) -> Iterator[dict[str, FieldRate]]:
    in_use = {component: rates[0] for component, rates in choices.items()}
    yield in_use
    for component, rates in choices.items():
        yield from (in_use | {component: rate} for rate in rates[1:])


def _round_ages(last: float) -> list[float]:
    if not last:
        return [0.0]
    decade = 10.0 ** math.floor(math.log10(last / _ROWS))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor * _ROWS >= last)
    return [step * row for row in range(math.ceil(last / step) + 1)]
