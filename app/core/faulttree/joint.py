"""Calculates joint probabilities of two BDDs in one table by walking both, without new nodes.

Nothing here subtracts one probability from another. Each is held as two floats, a value and its
rounding error, so that a caller's difference has about 30 digits to draw on.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, cast

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from app.core.faulttree.arrays import FloatArray, Indices, native
from app.core.faulttree.kernel import HIGH, LEVEL, LOW, ONE, TERMINALS, ZERO

_LARGEST_MEMO = 2**21
# A row of probabilities: where a function holds, and where it does not, each with its error.
_HOLDS, _FAILS, _ROW = 0, 2, 4


class JointProbabilities:
    def __init__(self, nodes: Indices, level_p: FloatArray) -> None:
        self._nodes, self._level_p = nodes, level_p
        self._probabilities = np.zeros((len(nodes), _ROW))
        self._probabilities[ONE, _HOLDS] = self._probabilities[ZERO, _FAILS] = 1.0
        _evaluate(nodes, level_p, self._probabilities)
        memo_size = min(2 << len(nodes).bit_length(), _LARGEST_MEMO)
        self._keys = np.zeros(memo_size, np.int64)
        self._memo = np.empty((memo_size, _ROW))
        self._pairs = np.empty((2 * len(level_p) + 2, 3), np.int64)
        self._results = np.empty((len(level_p) + 2, _ROW))

    def alone(self, g: int) -> tuple[Fraction, Fraction]:
        """Return P(g) and P(not g)."""
        return _fractions(self._probabilities[g])

    def together(self, f: int, g: int, steps: int) -> tuple[tuple[Fraction, Fraction] | None, int]:
        """Return the joint probabilities, or None if `steps` are too few, and the steps taken.

        They are P(f and g) and P(f and not g).
        """
        arrays = self._probabilities, self._keys, self._memo, self._pairs, self._results
        taken = _walk(self._nodes, self._level_p, *arrays, f, g, steps)
        return _fractions(self._results[0]) if taken <= steps else None, taken


def warm_up() -> None:
    JointProbabilities(np.zeros((TERMINALS, 4), np.int32), np.zeros(0)).together(ONE, ONE, 1)


def _fractions(row: FloatArray) -> tuple[Fraction, Fraction]:
    holds, holds_error, fails, fails_error = map(Fraction, row.tolist())
    return holds + holds_error, fails + fails_error


def _type_fused(context: Any, a: Any, b: Any, c: Any) -> Any:
    real = numba.float64
    return real(real, real, real), lambda _, builder, signature, operands: builder.fma(*operands)


# a·b + c, rounded once.
_fused = cast("Callable[[float, float, float], float]", intrinsic(_type_fused))


@native
def _mix(
    p: float, high: float, high_error: float, low: float, low_error: float
) -> tuple[float, float]:
    """Return p·high + (1 − p)·low, and its rounding error."""
    q = 1.0 - p
    left, right = p * high, q * low
    total = left + right
    error = min(left, right) - (total - max(left, right))
    error += _fused(p, high, -left) + _fused(q, low, -right)
    error += p * high_error + q * low_error + ((1.0 - q) - p) * low
    value = total + error
    return value, error - (value - total)


@native
def _evaluate(nodes: Indices, level_p: FloatArray, probabilities: FloatArray) -> None:
    for node in range(TERMINALS, len(nodes)):
        p, high, low = level_p[nodes[node, LEVEL]], nodes[node, HIGH], nodes[node, LOW]
        for at in (_HOLDS, _FAILS):
            probabilities[node, at], probabilities[node, at + 1] = _mix(
                p,
                probabilities[high, at],
                probabilities[high, at + 1],
                probabilities[low, at],
                probabilities[low, at + 1],
            )


@native
def _walk(
    nodes: Indices,
    level_p: FloatArray,
    probabilities: FloatArray,
    keys: NDArray[np.int64],
    memo: FloatArray,
    pairs: NDArray[np.int64],
    results: FloatArray,
    f: int,
    g: int,
    steps: int,
) -> int:
    """Leave P(f and g) and P(f and not g) in `results[0]`, unless it returns more than `steps`.

    `pairs` stacks f, g and whether their two branches' results are already on top of `results`.
    """
    pairs[0, 0], pairs[0, 1], pairs[0, 2] = f, g, False
    depth, count, taken = 1, 0, 0
    while depth > 0 and taken <= steps:
        depth -= 1
        f, g = pairs[depth, 0], pairs[depth, 1]
        key = f << 32 | g
        line = (key * 0x1E3779B97F4A7C15 >> 36) & (len(keys) - 1)
        level = min(nodes[f, LEVEL], nodes[g, LEVEL])
        if pairs[depth, 2]:
            count -= 2
            for at in (_HOLDS, _FAILS):
                low, low_error = results[count + 1, at], results[count + 1, at + 1]
                results[count, at], results[count, at + 1] = _mix(
                    level_p[level], results[count, at], results[count, at + 1], low, low_error
                )
            keys[line] = key
            for at in range(_ROW):
                memo[line, at] = results[count, at]
        elif f == ONE:
            for at in range(_ROW):
                results[count, at] = probabilities[g, at]
        elif f in (ZERO, g) or g < TERMINALS:
            at = _FAILS if g == ZERO else _HOLDS
            results[count, at], results[count, at + 1] = (
                probabilities[f, _HOLDS],
                probabilities[f, _HOLDS + 1],
            )
            results[count, _FAILS - at] = results[count, _FAILS - at + 1] = 0.0
        elif keys[line] == key:
            for at in range(_ROW):
                results[count, at] = memo[line, at]
        else:
            pairs[depth, 2] = True
            for branch in (LOW, HIGH):
                depth += 1
                pairs[depth, 0] = nodes[f, branch] if nodes[f, LEVEL] == level else f
                pairs[depth, 1] = nodes[g, branch] if nodes[g, LEVEL] == level else g
                pairs[depth, 2] = False
            depth += 1
            taken += 1
            continue
        count += 1
    return taken
