"""Tells an alert that a better figure has ended from one that a looser criterion has."""

import math

from pydantic import BaseModel

from app.alerts.marks import CLEARLY_BELOW
from app.core.risk.assessment_result import Details
from app.core.risk.profiles import Basis, reaches
from app.core.wording import scientific


class JudgedBy(BaseModel):
    """What an alert was judged by, when it was last in breach."""

    basis: Basis
    objective: float | None
    # Only where the civil standard applies: to the fleet's top event.
    civil_limit: float | None = None
    forbids_single_failures: bool = False


def why_loosened(
    then: JudgedBy, now: JudgedBy, figure: float | None, details: Details
) -> str | None:
    """Return how the criteria were loosened, if the earlier ones would keep the alert live.

    `figure` is the present one. A forecast has none, and any loosening may be what ended it.
    """

    def is_looser(old: float | None, new: float | None, present: float | None) -> bool:
        if old is None or (new or math.inf) <= old:
            return False
        return present is None or reaches(present / CLEARLY_BELOW, old)

    if then.objective and then.basis is not now.basis:
        return (
            f"Its objective of {scientific(then.objective)} {then.basis.label} was replaced by "
            f"{_limit(now.objective, now.basis)}."
        )
    if is_looser(then.objective, now.objective, figure):
        return _loosened("objective", then.objective, now.objective, then.basis)
    if (civil := details.ac_25_1309) is None:
        return None
    if is_looser(then.civil_limit, now.civil_limit, figure and civil.probability):
        return _loosened("civil limit", then.civil_limit, now.civil_limit, Basis.PER_FLIGHT_HOUR)
    if then.forbids_single_failures and civil.single_failures and not now.forbids_single_failures:
        return "Its objective was loosened: a single failure is no longer forbidden."
    return None


def _limit(value: float | None, basis: Basis) -> str:
    return f"{scientific(value)} {basis.label}" if value else "none"


def _loosened(noun: str, old: float | None, new: float | None, basis: Basis) -> str:
    return f"Its {noun} was loosened from {scientific(old)} to {_limit(new, basis)}."
