"""Compares the top probability that another tool gave with ours, to the digits that were typed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from itertools import product
from typing import Literal

from pydantic import BaseModel, Field

from app.core.caveats import CaveatKind, sentences
from app.core.faulttree.event_model import EventModel
from app.core.lifedata.fits.lives import FloatArray
from app.core.risk.assessor import Assessor
from app.core.risk.profiles import Basis
from app.core.risk.solving import SolvedTree, TreeCase
from app.core.wording import counted, hours, listed, scientific
from app.kit.errors import InputError

_CUT_SETS_LISTED = 5000
_CUTOFFS = [10.0**-decade for decade in range(1, 31)]
_USUAL_MISSIONS = (1.0, 8760.0)
_TRUSTED_DIGITS = 12
# The more figures are tried, the more digits it takes to rule out chance.
_CONVINCING_DIGITS = {"matches": 3, "explained": 4}
_IN_FLEET = " at the fleet's exposures"

# Notes: a reconciliation changes no figure and no verdict.
FEW_DIGITS = CaveatKind("few_reference_digits", "The agreement may be chance")
OTHER_EXPOSURES = CaveatKind("other_exposures", "The fleet's exposures differ from the files'")


class ReferenceComparison(BaseModel):
    method: str
    probability: float
    rounded: str = Field(description="To the digits that were typed.")
    relative_difference: float | None = Field(description="(stated − ours) ÷ ours.")
    matches: bool


class Reconciliation(BaseModel):
    verdict: Literal["matches", "explained", "within_bounds", "unreconciled", "unavailable"]
    summary: str
    digits: int
    comparisons: list[ReferenceComparison] = []
    causes: list[ReferenceComparison] = Field(
        [], description="Other assumptions that give the figure."
    )
    tested: list[str] = Field([], description="The assumptions that were tried.")
    warnings: list[str] = []


@dataclass(frozen=True)
class StatedFigure:
    value: float
    digits: int

    @classmethod
    def typed(cls, text: str) -> "StatedFigure":
        """Parse a typed probability, counting trailing zeros as digits.

        A probability has no thousands, so a comma is a decimal point.
        """
        try:
            number = Decimal(text.replace(",", ".").replace("−", "-").replace(" ", ""))
        except InvalidOperation:
            raise ValueError("must be a number such as 2.92e-12") from None
        if not (number.is_finite() and 1e-300 <= float(number) <= 1):
            raise ValueError("must be above 0 and at most 1")
        return cls(float(number), min(len(number.as_tuple().digits), _TRUSTED_DIGITS))

    def rounding(self, ours: float) -> float:
        """Return just over half a unit of the last digit, since a tie may round either way."""
        return 0.5000001 * 10.0 ** (math.floor(math.log10(ours)) - self.digits + 1) if ours else 0

    def against(self, method: str, ours: float) -> ReferenceComparison:
        return ReferenceComparison(
            method=method,
            probability=ours,
            rounded=f"{Decimal(ours):.{self.digits - 1}e}".replace("e+0", "") if ours else "0",
            relative_difference=self.value / ours - 1 if ours > 1e-300 else None,
            matches=abs(self.value - ours) <= self.rounding(ours),
        )


def unavailable(stated: StatedFigure, reason: str) -> Reconciliation:
    return Reconciliation(verdict="unavailable", summary=reason, digits=stated.digits)


def reconcile(
    solved: SolvedTree, stated: StatedFigure, flight_hours: float, fleet: Assessor | None = None
) -> Reconciliation:
    """Compare with the files' own figures, and with those at the fleet's exposures if they differ.

    Another tool that reads the same files gives the former. The fleet is assessed on the latter.
    """
    case, notes = solved.case, []
    if case.design is None:
        return unavailable(stated, f"These events have no figure yet: {listed(case.missing)}.")
    own = solved.bounds(case.design)
    if fleet and math.isclose(fleet.design.bounds[1], own[1]):
        fleet = None
    if solved.truncated:
        result = _against_bounds(stated, *own)
        if fleet and result.verdict == "unreconciled":
            result = _against_bounds(stated, *fleet.design.bounds, _IN_FLEET)
    else:
        result = _against_figures(solved, stated, flight_hours, fleet)
    if fleet:
        notes.append(
            OTHER_EXPOSURES(
                f"The plan and the assessment take this fleet's exposures, which give "
                f"{scientific(fleet.design.bounds[1])}. The files' own give {scientific(own[1])}."
            )
        )
    if stated.digits < _CONVINCING_DIGITS.get(result.verdict, 0):
        notes.append(
            FEW_DIGITS(
                f"With {counted(stated.digits, 'digit')}, agreement may be chance. Type all that "
                "your tool gives."
            )
        )
    result.warnings = sentences(notes)
    return result


def _against_bounds(
    stated: StatedFigure, lower: float, upper: float, of: str = ""
) -> Reconciliation:
    within = lower - stated.rounding(lower) <= stated.value <= upper + stated.rounding(upper)
    return Reconciliation(
        verdict="within_bounds" if within else "unreconciled",
        summary=f"The figure lies {'within' if within else 'outside'} our bounds. The tree is too "
        "large to solve exactly, so nothing more was tested.",
        digits=stated.digits,
        comparisons=[
            stated.against(f"lower bound{of}", lower),
            stated.against(f"upper bound{of}", upper),
        ],
    )


def _against_figures(
    solved: SolvedTree, stated: StatedFigure, flight_hours: float, fleet: Assessor | None
) -> Reconciliation:
    in_fleet = _methods_at(solved, fleet.design.vector) if fleet else []
    ours = [stated.against(*figure) for figure in _methods(solved, solved.case)]
    ours += [stated.against(method + _IN_FLEET, value) for method, value in in_fleet]
    result = Reconciliation(verdict="matches", summary="", digits=stated.digits, comparisons=ours)
    digits = counted(stated.digits, "digit")
    if matching := [each.method for each in ours if each.matches]:
        result.summary = f"To {digits}, the figure matches ours: {listed(matching)}."
        return result
    assumptions = list(_assumptions(solved, flight_hours))
    if fleet and fleet.profile.basis is not Basis.PER_MISSION:
        on_basis = [(method, fleet.one_on_basis(value)) for method, value in in_fleet]
        assumptions.append((f"{fleet.profile.basis.label}{_IN_FLEET}", on_basis))
    for assumption, figures in assumptions:
        result.tested.append(assumption)
        tried = (stated.against(f"{method}, {assumption}", value) for method, value in figures)
        result.causes += [each for each in tried if each.matches]
    if result.causes:
        result.verdict = "explained"
        result.summary = (
            f"To {digits}, the figure matches none of ours as the tree is set. Another assumption "
            "gives it: check whether your tool makes that one."
        )
    else:
        result.verdict = "unreconciled"
        result.summary = (
            "The figure does not reconcile. Check that both tools have the same top, logic, "
            "event figures and exposure times."
        )
    return result


Figures = list[tuple[str, float]]


def _methods(solved: SolvedTree, case: TreeCase) -> Figures:
    try:
        p = case.design
    except InputError:
        return []  # An event's expression gives no probability at this mission time.
    assert p is not None
    return _methods_at(solved, p)


def _methods_at(solved: SolvedTree, p: FloatArray) -> Figures:
    figures = [
        ("exact", solved.compiled.probability(p)),
        ("rare event", solved.compiled.rare_event(p)),
        ("MCUB", solved.compiled.mcub(p)),
    ]
    return [(method, value) for method, value in figures if math.isfinite(value)]


def _assumptions(solved: SolvedTree, flight_hours: float) -> Iterator[tuple[str, Figures]]:
    """Yield each other assumption that a tool might make, with the figures that it gives."""
    case = solved.case
    own = _methods(solved, case)
    other = next(model for model in EventModel if model is not case.event_model)
    models = {"": own}
    if (figures := _methods(solved, replace(case, event_model=other))) != own:
        models[f" with the {other} event model"] = figures
        yield f"with the {other} event model", figures
    times = sorted({case.mission_time, flight_hours} - {1.0})
    for time, (model, figures) in product(times, models.items()):
        per_hour = [(method, value / time) for method, value in figures]
        yield f"per flight hour (÷ {hours(time)}){model}", per_hour
    for time in sorted({*_USUAL_MISSIONS, flight_hours} - {case.mission_time}):
        if (figures := _methods(solved, replace(case, mission_time=time))) != own:
            yield f"with a mission time of {hours(time)}", figures
    yield from _cut_offs(solved)


def _cut_offs(solved: SolvedTree) -> Iterator[tuple[str, Figures]]:
    """Yield the figures at each power-of-ten cut-off that keeps more cut sets than the last."""
    cut_sets = solved.compiled.cut_sets(solved.case.design, limit=_CUT_SETS_LISTED)
    products = [cut_set.probability or 0.0 for cut_set in cut_sets]
    counts = {0, len(products)}
    for cutoff in _CUTOFFS:
        kept = [each for each in products if each >= cutoff * (1 - 1e-12)]
        if len(kept) not in counts:
            counts.add(len(kept))
            mcub = 1.0 if 1 in kept else -math.expm1(math.fsum(math.log1p(-p) for p in kept))
            figures = [("rare event", math.fsum(kept)), ("MCUB", mcub)]
            yield f"with a cut-off at {cutoff:.0e} ({counted(len(kept), 'cut set')})", figures
