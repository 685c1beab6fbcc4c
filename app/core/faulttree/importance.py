"""Importance measures: Fussell-Vesely from the cut sets, the others from the exact function."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from app.core.faulttree import probability
from app.core.faulttree.arrays import FloatArray, native_in_place
from app.core.faulttree.cut_set_sums import sum_gradient, sum_of_products
from app.core.faulttree.diagram import Diagram
from app.core.faulttree.results import Importance

_ROUNDING_NOISE = 1e-12


def fussell_vesely(zbdd: Diagram, p: FloatArray) -> dict[int, float]:
    """Return FV = Σ P(cut sets with the event) ÷ Σ P(all cut sets), by event index.

    The largest comes first, with ties by index. The result is empty when the cut sets sum to zero.
    """
    total = sum_of_products(zbdd, p)
    if not 0 < total < math.inf:
        return {}
    measures = np.minimum(p * sum_gradient(zbdd, p) / total, 1.0)
    _equalize_ties(measures, (-measures).argsort())
    ranking = (-measures).argsort(kind="stable")
    return dict(zip(ranking.tolist(), measures[ranking].tolist(), strict=True))


def measure_importance(
    bdd: Diagram, zbdd: Diagram, names: Sequence[str], p: FloatArray
) -> list[Importance]:
    """Return every event's importance measures, by Fussell-Vesely descending."""
    top = probability.exact(bdd, p)
    slopes = probability.birnbaum(bdd, p)
    if_working = probability.with_each_event_at(bdd, p, top, slopes, 0.0)
    if_failed = probability.with_each_event_at(bdd, p, top, slopes, 1.0)
    ranked = fussell_vesely(zbdd, p)
    shares = np.array([ranked.get(event, 0.0) for event in range(len(p))])
    # In the order of Importance's fields.
    rows = list(
        map(
            Importance,
            names,
            p.tolist(),
            map(ranked.get, range(len(p))),
            _ratios(shares, math.fsum(ranked.values())),
            slopes.tolist(),
            _ratios(if_failed, top),
            _ratios(top, if_working),
            _ratios(slopes * p, top),
            (slopes * (1 - p)).tolist(),
            (slopes * p).tolist(),
        )
    )
    return [rows[event] for event in ranked] or rows


def _ratios(numerators: FloatArray | float, denominators: FloatArray | float) -> list[float | None]:
    with np.errstate(all="ignore"):
        ratios = np.divide(numerators, denominators)
    results: list[float | None] = ratios.tolist()
    for undefined in (~np.isfinite(ratios)).nonzero()[0]:
        results[undefined] = None
    return results


@native_in_place
def _equalize_ties(measures: FloatArray, largest_first: NDArray[np.intp]) -> None:
    """Make measures equal where they differ only by rounding, which must not decide a rank."""
    tied = math.inf
    for event in largest_first:
        if measures[event] < tied * (1 - _ROUNDING_NOISE):
            tied = measures[event]
        measures[event] = tied
