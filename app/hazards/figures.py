"""A hazard's risk, when it counts as risen, and who may accept it."""

from collections.abc import Collection
from typing import Self

from pydantic import BaseModel, Field

from app.monitoring.history.models import Assessment
from app.risk.assessment_result import AircraftVerdict, TopVerdict
from app.risk.profiles import Basis, Risk, RiskProfile, Severity, reaches
from app.wording import scientific

# A cell is a decade wide or more, and the top one has no end.
LARGE_RISE = 2


class Figure(TopVerdict):
    """The worse of the fleet's figure and the worst aircraft's."""

    basis: Basis
    aircraft: str | None = Field(description="Whose figure it is. Null: the fleet's.")
    fleet_probability: float

    @classmethod
    def worse_of(cls, fleet: TopVerdict, worst: AircraftVerdict | None, basis: Basis) -> Self:
        if worst and worst.probability <= fleet.probability:
            worst = None
        return cls(
            **(worst or fleet).model_dump(include=set(TopVerdict.model_fields)),
            basis=basis,
            aircraft=worst.aircraft if worst else None,
            fleet_probability=fleet.probability,
        )

    @classmethod
    def of(cls, assessment: Assessment) -> Self:
        return cls.worse_of(assessment.top, assessment.worst_aircraft, assessment.basis)

    @property
    def severity(self) -> Severity:
        return Severity(self.cell[0])

    @property
    def whose(self) -> str:
        return f"worst aircraft, {self.aircraft}" if self.aircraft else "fleet"

    @property
    def words(self) -> str:
        bound = "" if self.lower_bound is None else "≤ "
        figure = f"{bound}{scientific(self.probability)} {self.basis.label}"
        return f"{self.cell} {self.risk} ({figure}, {self.whose})"


class Target(BaseModel):
    cell: str
    risk: Risk
    below: float | None = Field(description="Where the next level starts. Null for the top one.")

    def is_met_by(self, probability: float) -> bool:
        return self.below is None or not reaches(probability, self.below)


def targets_of(profile: RiskProfile, severity: Severity) -> dict[str, Target]:
    """By cell, the most probable first."""
    ends = [None, *(level.lower_bound for level in profile.levels)]
    return {
        level.cell(severity): Target(
            cell=level.cell(severity), risk=level.risk(severity), below=end
        )
        for level, end in zip(profile.levels, ends, strict=False)
    }


def default_target(profile: RiskProfile, severity: Severity) -> str:
    """The first cell that lies wholly within the objective, or else the last."""
    targets, objective = targets_of(profile, severity), profile.objectives.get(severity, 0)
    within = (cell for cell, each in targets.items() if each.below and each.below <= objective)
    return next(within, list(targets)[-1])


def rise(before: Figure, now: Figure, profile: RiskProfile) -> str | None:
    """Why a decision that was made on `before` does not cover `now`, if it does not."""
    if now.severity is not before.severity:
        return f"The severity changed from {before.severity} to {now.severity}."
    if now.basis is not before.basis:
        return f"The basis changed from {before.basis.label} to {now.basis.label}."
    change = f"from {before.words} to {now.words}."
    cells = list(targets_of(profile, now.severity))
    if now.cell != before.cell and not {now.cell, before.cell} <= set(cells):
        return f"The profile's levels changed, and the risk with them {change}"
    worse_cell = now.cell != before.cell and cells.index(now.cell) < cells.index(before.cell)
    if worse_cell or now.risk.rank > before.risk.rank:
        return f"The risk rose {change}"
    if now.breach and not before.breach:
        return f"The risk reached the objective: it went {change}"
    if _has_doubled(before.probability, now.probability):
        return f"The probability has at least doubled, {change}"
    if _has_doubled(before.fleet_probability, now.fleet_probability):
        old, new = scientific(before.fleet_probability), scientific(now.fleet_probability)
        return f"The fleet's probability has at least doubled, from {old} to {new}."
    return None


def _has_doubled(before: float, now: float) -> bool:
    return now > before and reaches(now, LARGE_RISE * before)


def risk_to_eliminate(initial: Figure, current: Figure) -> Risk:
    """Never less than the current one, or eliminating would be a way round its authority."""
    return max(initial.risk, current.risk, key=lambda risk: risk.rank)


def covering_authority(profile: RiskProfile, risk: Risk, held: Collection[str]) -> str | None:
    """The lowest of those held that is for this risk or a higher one."""
    sufficient = (profile.authorities[each] for each in Risk if each.rank >= risk.rank)
    return next((name for name in sufficient if name in held), None)
