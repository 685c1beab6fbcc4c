"""Finds the lowest cut-off that a budget allows. Work is counted, never timed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from app.core.faulttree import probability
from app.core.faulttree.arrays import FloatArray
from app.core.faulttree.results import Progress
from app.core.faulttree.truncation.attempt import AttemptResult, Limits, attempt
from app.core.faulttree.truncation.circuit import Circuit
from app.core.faulttree.truncation.kernel import FROM_ABOVE

# A cut-off of 10^−250 leaves products room above the smallest float.
_MAX_DECADES = 250.0
_MIN_STRIDE = 0.25
_GROWTH_PER_RUN = 4.0
_OVERRUN = 16
_FIRST_WORK = 2**16
# Work is counted in pairs of nodes met. Preparing a step for a run takes as long as this many.
_WORK_PER_STEP = 6
# What one order may spend on its trial, as a part of the search's work.
_TRIAL_SHARE = 0.03
# A result is stored and evaluated often, so it may take only this part of the node budget.
_RESULT_SHARE = 1 / 6


@dataclass
class Meter:
    """Counts the work spent, and passes it on as progress."""

    progress: Progress | None
    total: int
    stage: str
    spent: int = 0

    def show(self, uncharged: int = 0) -> None:
        if self.progress:
            self.progress(self.stage, min((self.spent + uncharged) / self.total, 1.0))

    def charge(self, work: int) -> None:
        self.spent += work
        self.show()


@dataclass
class Descent:
    """Runs of one circuit at ever lower cut-offs, each chosen from how the work has grown."""

    circuit: Circuit
    p: FloatArray
    mode: int
    node_budget: int
    best: AttemptResult | None = None
    decades: float = 0.0
    _growth: float = 0.0  # of the logarithm of the work, per decade
    _stride: float = 1.0
    _failed_decades: float = math.inf  # where memory ran out
    _max_run_work: int = 0

    def advance(self, work: int, meter: Meter) -> None:
        """Lower the cut-off, run by run, until `work` more is spent or nothing can be gained."""
        end = meter.spent + work
        while (decades := self._next_decades(end - meter.spent)) is not None:
            # A bad guess must not take all that is left.
            limit = min(end - meter.spent, _OVERRUN * self._max_run_work + _FIRST_WORK)
            limits = Limits(self.node_budget, limit, max(int(_RESULT_SHARE * self.node_budget), 2))
            outcome = attempt(self.circuit, self.p, self.mode, decades, limits, meter.show)
            meter.charge(outcome.work + _WORK_PER_STEP * len(self.circuit.steps))
            self._learn(outcome, decades, out_of_work=outcome.work >= limit)

    def score(self) -> tuple[float, float]:
        """Return a sort key that is greater for a tighter bound, and then for a lower cut-off."""
        if self.best is None or self.best.bdd is None:
            return -math.inf, 0.0
        if self.best.is_exact:
            return math.inf, 0.0
        if self.best.cut_sets is not None:
            return self.decades, -self.best.work
        bound = probability.exact(self.best.bdd, self.p)
        return -bound if self.mode == FROM_ABOVE else bound, self.decades

    def _learn(self, outcome: AttemptResult, decades: float, *, out_of_work: bool) -> None:
        self._max_run_work = max(self._max_run_work, outcome.work)
        if self.best is not None:
            self._stride = decades - self.decades
            growth = math.log((outcome.work + 1) / (self.best.work + 1)) / self._stride
            # Work rises in jumps where events are alike, so one flat stretch says little.
            self._growth = max(growth, self._growth / 2)
        if outcome.bdd is not None:
            self.best, self.decades = outcome, decades
        elif out_of_work:
            self._growth *= 2
        else:
            self._failed_decades = decades

    def _next_decades(self, work: int) -> float | None:
        """Return the next cut-off to try, in decades, or None if `work` allows no better one."""
        if self.best is None:
            return 0.0 if work > 0 and self._failed_decades > 0 else None
        affordable = 0.85 * work / (self.best.work + 1)
        room = min((self._failed_decades - self.decades) / 2, _MAX_DECADES - self.decades)
        if self.best.is_exact or affordable <= 1 or room < _MIN_STRIDE:
            return None
        # The last run takes all that is left.
        factor = affordable if affordable < 2.5 * _GROWTH_PER_RUN else _GROWTH_PER_RUN
        stride = min(math.log(factor) / max(self._growth, 1e-9), max(2 * self._stride, 1.0), room)
        return self.decades + max(stride, _MIN_STRIDE)


def search(
    circuits: Sequence[Circuit], p: FloatArray, mode: int, node_budget: int, work: int, meter: Meter
) -> Descent | None:
    """Try each variable order briefly, spend the remaining work on the best, and return it."""
    descents = [Descent(circuit, p, mode, node_budget) for circuit in circuits]
    end = meter.spent + work
    for descent in descents:
        descent.advance(int(_TRIAL_SHARE * work), meter)
        if descent.best and descent.best.is_exact:
            return descent
    leader = max(descents, key=Descent.score, default=None)
    if leader:
        leader.advance(end - meter.spent, meter)
    return leader
