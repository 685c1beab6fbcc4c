"""Importance measures: Fussell-Vesely from the cut sets, the others from the exact function."""

import math
from collections.abc import Sequence

import numpy as np

from app.faulttree import probability
from app.faulttree.arrays import Floats
from app.faulttree.cut_set_sums import sum_gradient, sum_of_products
from app.faulttree.diagram import Diagram
from app.faulttree.results import Importance

_ROUNDING_NOISE = 1e-12


def fussell_vesely(zbdd: Diagram, p: Floats) -> dict[int, float]:
    """By event index, largest first and then by index. Empty when the cut sets sum to zero."""
    total = sum_of_products(zbdd, p)
    if not 0 < total < math.inf:
        return {}
    measures = np.minimum(p * sum_gradient(zbdd, p) / total, 1.0).tolist()
    # Events in symmetric places differ by rounding alone, which must not decide their rank.
    tied = math.inf
    for event in sorted(range(len(p)), key=lambda event: -measures[event]):
        if measures[event] < tied * (1 - _ROUNDING_NOISE):
            tied = measures[event]
        measures[event] = tied
    return dict(sorted(enumerate(measures), key=lambda item: -item[1]))


def measure_importance(
    bdd: Diagram, zbdd: Diagram, names: Sequence[str], p: Floats
) -> list[Importance]:
    top = probability.exact(bdd, p)
    slopes = probability.birnbaum(bdd, p)
    if_working = probability.with_each_event_at(bdd, p, top, slopes, 0.0).tolist()
    if_failed = probability.with_each_event_at(bdd, p, top, slopes, 1.0).tolist()
    ranked = fussell_vesely(zbdd, p)
    total = math.fsum(ranked.values())

    def measures_of(event: int) -> Importance:
        chance, birnbaum = float(p[event]), float(slopes[event])
        return Importance(
            event=names[event],
            probability=chance,
            fussell_vesely=ranked.get(event),
            share=_ratio(ranked.get(event, 0.0), total),
            birnbaum=birnbaum,
            raw=_ratio(if_failed[event], top),
            rrw=_ratio(top, if_working[event]),
            criticality=_ratio(birnbaum * chance, top),
            rii=birnbaum * (1 - chance),
            rri=birnbaum * chance,
        )

    return [measures_of(event) for event in ranked or range(len(names))]


def _ratio(numerator: float, denominator: float) -> float | None:
    ratio = numerator / denominator if denominator else math.inf
    return ratio if math.isfinite(ratio) else None
