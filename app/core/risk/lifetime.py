"""A system's reliability over time with no repair, as a block diagram is read."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from pydantic import BaseModel, Field

from app.core.faulttree.event_model import EventModel
from app.core.faulttree.model import Event, Weibull
from app.core.faulttree.validation import list_names
from app.kit.errors import InputError

if TYPE_CHECKING:
    from app.core.faulttree.arrays import FloatArray
    from app.core.risk.solving import SolvedTree

# R is 1 − F, so below this it is rounding noise.
_NOISE = 1e-14
_MIN_RELIABILITY_FOR_HAZARD = 1e-9
_MAX_STEPS = 20_000
_CURVE = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 3)


class LifetimePoint(BaseModel):
    hours: float
    reliability: float
    unreliability: float
    hazard_rate: float | None = Field(description="Null if nothing ages, or little survives.")


class Lifetime(BaseModel):
    at_mission_time: LifetimePoint
    mttf: float | None = Field(description="∫R dt. Null when the system may never fail.")
    curve: list[LifetimePoint]
    notes: list[str]


def _law(event: Event, mission_time: float) -> Weibull | None:
    """Return the event's life distribution, or None if its probability does not grow with time.

    An event with an exposure other than the mission is checked and repaired.
    """
    if event.exposure not in (None, mission_time):
        return None
    return Weibull(1.0, 1 / event.rate) if event.rate else event.weibull


class _System:
    def __init__(self, tree: SolvedTree) -> None:
        self.tree = tree
        self.laws = {
            e.name: law for e in tree.case.sources if (law := _law(e, tree.case.mission_time))
        }
        self.fixed = {
            event.name: event.design_probability(EventModel.EXPONENTIAL, tree.case.mission_time)
            or 0.0
            for event in tree.case.sources
            if event.name not in self.laws
        }

    def _cases(self, times: FloatArray) -> FloatArray:
        totals = {name: np.full(len(times), p) for name, p in self.fixed.items()}
        with np.errstate(over="ignore"):
            for name, law in self.laws.items():
                totals[name] = -np.expm1(-((times / law.scale) ** law.shape))
        return self.tree.case.cases(totals, len(times))

    def unreliability(self, times: FloatArray) -> FloatArray:
        return np.concatenate(
            [
                self.tree.compiled.probabilities(self._cases(times[start : start + 256]))
                for start in range(0, len(times), 256)
            ]
        )

    def point(self, hours: float) -> LifetimePoint:
        """Return the reliability and the hazard rate at `hours`.

        The density is Σ Birnbaum × dp/dt, which needs no difference of nearly equal numbers.
        """
        case = self.tree.case
        p = self._cases(np.array([hours]))[0]
        failed = self.tree.compiled.probability(p)
        slopes = dict.fromkeys(self.fixed, 0.0)
        for name, law in self.laws.items():
            risen = min(law.cumulative_hazard(hours), 1e3)
            slopes[name] = law.shape * risen / hours * math.exp(-risen)
        rising = dict(zip(case.leaves, case.vector(slopes).tolist(), strict=True))
        density = sum(row.birnbaum * rising[row.event] for row in self.tree.compiled.importance(p))
        survives = max(0.0, 1 - failed)
        return LifetimePoint(
            hours=hours,
            reliability=survives,
            unreliability=failed,
            hazard_rate=density / survives
            if self.laws and survives > _MIN_RELIABILITY_FOR_HAZARD
            else None,
        )

    def mttf(self) -> float | None:
        """Return ∫R dt, or None if the system may never fail.

        It uses the trapezoid rule in log time, where the integrand is smooth and tends to 0 at both
        ends.
        """
        if not self.laws:
            return None
        laws = self.laws.values()
        first = min(math.log(law.scale) - math.log(len(laws)) / law.shape for law in laws) - 30
        last = min(700.0, max(math.log(law.scale) + math.log(60) / law.shape for law in laws))
        step = max(min(0.05, 0.1 / max(law.shape for law in laws)), (last - first) / _MAX_STEPS)
        times = np.exp(np.arange(first, last + step, step))
        survives = 1 - self.unreliability(times)
        if survives[-1] > _NOISE:
            return None
        return float(step * np.dot(times, np.where(survives > _NOISE, survives, 0.0)))


def lifetime_of(tree: SolvedTree, times: Sequence[float] = ()) -> Lifetime:
    """Return the MTTF and the reliability at `times`: by default, around the MTTF or mission."""
    if tree.truncated:
        raise InputError("Reliability over time needs a tree that can be solved exactly.")
    if tree.case.missing:
        raise InputError(f"These events have no figure: {list_names(tree.case.missing)}.")
    if not all(0 < hours < math.inf for hours in times):
        raise InputError("Each time must be a number of hours above 0.")
    system = _System(tree)
    mttf = system.mttf()
    span = mttf or tree.case.mission_time
    notes = []
    if system.fixed:
        names = list_names(sorted(system.fixed))
        notes.append(f"These keep their probability, and add no hazard of their own: {names}.")
    if mttf is None:
        notes.append("There is no MTTF: time alone is not sure to fail the system.")
    if tree.case.event_model is EventModel.LINEAR:
        notes.append("Reliability over time always takes the exponential event model.")
    return Lifetime(
        at_mission_time=system.point(tree.case.mission_time),
        mttf=mttf,
        curve=[system.point(t) for t in times or [float(f"{span * x:.2g}") for x in _CURVE]],
        notes=notes,
    )
