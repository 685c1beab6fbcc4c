"""The minimal cut set upper bound, 1 − Π(1 − P), for any number of cut sets."""

import math

from app.core.faulttree.arrays import FloatArray
from app.core.faulttree.cut_set_sums import sum_of_products
from app.core.faulttree.diagram import Diagram
from app.core.faulttree.ranking import ceiling_of, cheapest_first, costs_of

# The product is at most exp(−ΣP), which past this sum is lost in rounding beside 1.
_CERTAIN_SUM = 40.0
# With every P under a half, each term is under half the one before.
_LIKELY = 0.5
_TERMS = 60


def minimal_cut_set_upper_bound(zbdd: Diagram, p: FloatArray) -> float:
    """Return 1 − Π(1 − P) over the minimal cut sets, without listing them.

    It uses −log Π(1 − P) = Σₖ (Σ Pᵏ) ÷ k, where Σ Pᵏ is the sum of products with each p raised to
    k. The series is slow for a P near 1, so the likely cut sets, 80 at most, are taken one by one.
    """
    if not sum_of_products(zbdd, p) < _CERTAIN_SUM:
        return 1.0
    likely = [
        math.prod(p[events].tolist())
        for events in cheapest_first(zbdd, costs_of(p), ceiling_of(_LIKELY))
    ]
    if 1.0 in likely:
        return 1.0
    total = math.fsum(-math.log1p(-each) for each in likely)
    for k in range(1, _TERMS):
        term = (sum_of_products(zbdd, p**k) - math.fsum(each**k for each in likely)) / k
        if term <= math.ulp(total):
            break
        total += term
    return -math.expm1(-total) if total else 0.0
