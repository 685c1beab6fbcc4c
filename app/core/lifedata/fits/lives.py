"""Life data: how old each unit was when it failed, or when it was last seen working."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


@dataclass(frozen=True)
class Lives:
    """Lives as arrays of one length. A row stands for `counts` identical units.

    `entries` is the age at which a unit came under observation: 0, or more if it is left-truncated.
    """

    ages: FloatArray
    failed: BoolArray
    entries: FloatArray
    counts: FloatArray


@dataclass(frozen=True)
class Recurrences:
    """Repairable units: each watched from a start to an end age, and all the ages of failure."""

    starts: FloatArray
    ends: FloatArray
    failure_ages: FloatArray
